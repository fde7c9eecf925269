"""The arrays of a population search, shared by all the paper's algorithms.

A plan is L lines of W shares, and each line sums to 1. Crossover moves whole lines and mutation
touches one, so plans mostly hold the same lines. Each distinct line is therefore stored once, in
a pool, with its cost and emission, and a plan (its *genes*) is just L row numbers of that pool.
Copying a plan copies L numbers; scoring it adds L known pairs.

A pool row may be written only while it is unscored. Scoring seals it, and from then on any plan
or the archive may point to it. Rows that nothing points to are reclaimed between generations,
lowest first, which keeps the working set in the processor's cache.

W is padded with closed lanes to a multiple of the vector width.
"""

from typing import NamedTuple

from numpy import ndarray

from ...._compiled.archive import Archive

# Model.lanes[line, field]; the trip fields are present only if there are trip charges.
OPEN, COST, EMISSION, TRIP_COST, TRIP_EMISSION, TRUCK = range(6)
# LinePool.counts: the next row to try, rows held at the last collection, rows handed out since,
# and the number of rows ever used.
CURSOR, HELD, TAKEN, HIGH = range(4)
UNSCORED = -1.0
# Model.infeasible: what becomes of a child that breaks a constraint.
REPAIR, PENALISE, DISCARD = range(3)
# Search.points[plan] is its cost, its emission, and the share of all goods that overloads a slot.
EXCESS = 2
# Search.tally: plans scored, and children that were infeasible as they were bred.
SCORED, INFEASIBLE = range(2)
# Search.bounds, over all plans scored so far.
LEAST_COST, MOST_COST, LEAST_EMISSION, MOST_EMISSION = range(4)
# Search.work, for the repair: the overloaded slots, and the state of a search for a chain.
OVER, QUEUE, VIA_LINE, VIA_SLOT = range(4)


class Model(NamedTuple):
    """An instance as the kernels see it."""

    amount: ndarray  # L
    capacity: ndarray  # W
    lanes: ndarray  # L × fields × W
    enforce: bool
    infeasible: int


class LinePool(NamedTuple):
    """The distinct lines that the plans of a population share, with their scores."""

    shares: ndarray  # rows × W
    scores: ndarray  # rows × 2: cost and emission; or UNSCORED, and the sum if known, else 0
    held: ndarray  # rows: 1 if in use at the last collection
    counts: ndarray


class Search(NamedTuple):
    """The whole state of a population search."""

    model: Model
    pool: LinePool
    archive: Archive
    archived: ndarray  # archive capacity × L: genes
    genes: ndarray  # plans × L
    loads: ndarray  # plans × W: what each slot carries
    points: ndarray  # plans × 3
    fitness: ndarray  # plans
    order: ndarray  # a permutation of the plans: the population first, then the children
    bounds: ndarray
    tally: ndarray
    rng: ndarray
    work: ndarray  # 4 × max(L, W) integers for the repair
    scratch: ndarray  # 2 × W, for the guided mutation
    population: int
    brood: int  # the most plans that one generation scores
