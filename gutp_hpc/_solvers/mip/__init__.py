"""Yes-or-no choices and trips: a search, a bound, and a proof.

1. model/building.py makes the programme into arcs and gates, with a bound on each flow.
2. questions.py turns the question into goals; serving.py does so where demand may go short.
3. For each goal, strategy.py picks the methods that suit it, and turns.py gives them their time.
4. A method finds plans (heuristics/) or a bound (bounds/).
5. pool.py checks and keeps each plan, and model/trust.py says how much of a bound may be believed.
6. sketch.py and then front/ search the rest of the front.
"""
