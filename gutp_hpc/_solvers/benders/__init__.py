"""One design for many futures, by Benders' decomposition inside one tree of branch and bound.

1. master.py has a share from 0 to 1 for each site, size and lane, and a bound on what each group of
   futures pays.
2. In a *round*, recourse.py solves each future with its capacities scaled by those shares. The dual
   network simplex starts from the tree of the future before, or from its own last one if its rates
   differ. With shared limits, the general simplex starts from the future's last basis.
3. A future's prices give an optimality cut. One with no plan gives a feasibility cut: a set of
   sites that must get more room, which is also rounded to whole openings.
4. Under CVaR, risk.py weighs the cuts by the futures that are then the worst, which also gives a
   bound for any design.
5. In branch_and_cut.py every whole design gets a round, and other nodes get one as often as keeps
   the master and the futures about equally busy.
6. While the gap is wide, local_search.py proposes designs that no known cut rules out.
"""
