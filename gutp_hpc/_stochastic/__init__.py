"""One design for many futures: from their networks to the design, and what it is worth.

1. compatibility.py checks that the futures can share a design, and openings.py lists what can open.
2. workers/distributed.py gives each worker its share of the futures, for good.
3. first_stage.py finds the best design at one carbon price, by Benders' decomposition.
4. decision.py fixes it in each future, and second_stage.py solves and checks that.
5. stochastic_value.py works out VSS and EVPI, and price_sweep.py the front.
"""
