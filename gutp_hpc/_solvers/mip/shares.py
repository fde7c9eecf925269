"""The fixed shares of time. Each is of the time that is left when its step begins.

All other time follows what each method is gaining; see turns.py.
"""

# Of a question.
FRONT = 0.2  # for the front, after an answer that is not proven
MEMETIC = 0.5  # on an instance, for `csc-ma` before all else
BRACKETING = 0.5  # under a cap, for the searches at prices on either side of it
SKETCH = 0.3  # with no question, for the searches that sketch the front
SITE_TREE = 0.8  # the same where a tree on the sites can prove the front, and so its ends
NAMED_PLANS = 0.6  # then for the proofs of the cheapest, the cleanest and the balanced plan
NEXT = 0.3  # for the next of several goals, where it is not known how many will follow
MAIN = 0.7  # for a goal, where only its tie or a check will follow

# Of a goal.
FIRST_TURN = 0.2  # the most for each method's first turn
ROOT = 0.25  # by which the Lagrangian bound stops climbing; by `LATE`, no method waits for it
LATE = 0.4
RELAXATION = 0.25  # for the linear relaxation. Of that:
LANE_PRICES = 0.25  # for the likely lanes
CUTS = 0.6  # and then for the rounds of cuts

# Of the search over a front.
SWEEPS = 0.3  # for the fronts of the plans that are known at its start
BOX = 0.04  # for a solve of HiGHS, at first
