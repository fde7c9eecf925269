"""How many sites, and where: a solve for each count, among given or proposed candidates.

In sweep.py, a count starts from the answer of the nearest one that is done. Proposed candidates
stand at the customers' places, which places.py thins if they are too many. After a first sweep,
each chosen site is moved to the best place for the goods that pass it, and those places join the
candidates for a second sweep.
"""
