"""The whole front where there are choices: its plans, and a bound on what it may lack.

search.py narrows one region at a time, in a way that depends on the choices.

- Sites, with any shared limits and rules on `open`: site_tree.py branches on them, and a sweep
  closes each set (swept.py).
- With single sources too, where no capacity can bind: a set's front comes from merged.py instead.
- With single sources and capacities, on over 500 direct lanes: a set's sweep is only a bound.
  annealed.py finds plans near it, and boxes.py is left the rest.
- All others: HiGHS, in boxes.py. The choices of any plan that it finds are swept.

A solve that runs out of time gets twice as long the next time, and its region waits a little.
Regions that may hold a cleaner plan than any known take turns with the rest, so that a hard end
does not use all the time.
"""
