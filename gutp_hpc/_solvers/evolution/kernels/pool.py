"""Hand out, share and reclaim the rows of the line pool (see state.py)."""

from numpy import ndarray

from ...._compiled.arrays import copy, fill
from ...._compiled.jit import inner
from ...._compiled.vectors import WIDTH, fetch, splat, store
from .state import CURSOR, EXCESS, HELD, HIGH, TAKEN, UNSCORED, LinePool, Model, Search


@inner
def new_line(pool: LinePool, genes: ndarray, line: int) -> int:
    """Point `genes[line]` to a free, unscored row, and return that row."""
    row = pool.counts[CURSOR]
    while pool.held[row]:
        row += 1
    pool.counts[CURSOR] = row + 1
    pool.counts[TAKEN] += 1
    pool.scores[row, 0], pool.scores[row, 1] = UNSCORED, 0.0
    genes[line] = row
    return row


@inner
def writable_line(pool: LinePool, genes: ndarray, line: int) -> int:
    """The row of a line, copied first if other plans may hold it."""
    row = genes[line]
    if pool.scores[row, 0] != UNSCORED:
        copy(pool.shares[row], pool.shares[new_line(pool, genes, line)])
    return genes[line]


@inner
def copy_plan(search: Search, source: int, target: int) -> None:
    copy(search.genes[source], search.genes[target])
    if search.model.enforce:
        copy(search.loads[source], search.loads[target])
    points = search.points
    points[target, 0], points[target, 1] = points[source, 0], points[source, 1]
    points[target, EXCESS] = points[source, EXCESS]


@inner
def swap_line(
    model: Model,
    pool: LinePool,
    genes: ndarray,
    other_genes: ndarray,
    load: ndarray,
    other_load: ndarray,
    line: int,
) -> bool:
    """Exchange a line between two plans, and update their loads. False if they share it."""
    mine, theirs = genes[line], other_genes[line]
    if mine == theirs:
        return False
    genes[line], other_genes[line] = theirs, mine
    if model.enforce:
        amount, given, taken = splat(model.amount[line]), pool.shares[mine], pool.shares[theirs]
        for at in range(0, len(load), WIDTH):
            change = amount * (fetch(taken, at) - fetch(given, at))
            store(load, at, fetch(load, at) + change)
            store(other_load, at, fetch(other_load, at) - change)
    return True


@inner
def make_room(search: Search, living: int) -> bool:
    """Reclaim rows if it is due. False if the arrays must grow before another generation.

    The first `living` plans of `search.order` and the archive keep their rows.
    """
    pool, archive = search.pool, search.archive
    counts, lines = pool.counts, search.genes.shape[1]
    spare = len(pool.held) - (search.brood + 2) * lines
    # Marking costs one step per gene, so waiting for an eighth as many rows keeps it cheap.
    due = (living + archive.size[0]) * lines // 8
    if counts[TAKEN] > due or counts[HELD] + counts[TAKEN] > spare:
        counts[HIGH] = max(counts[HIGH], counts[CURSOR])
        held = pool.held[: counts[HIGH]]
        fill(held, 0)
        for index in range(living):
            _hold(held, search.genes[search.order[index]])
        for index in range(archive.size[0]):
            _hold(held, search.archived[archive.places[index]])
        total = 0
        for row in range(len(held)):
            total += int(held[row])
        counts[CURSOR], counts[HELD], counts[TAKEN] = 0, total, 0
    archive_fits = archive.size[0] + search.brood <= len(archive.places)
    return archive_fits and counts[HELD] + counts[TAKEN] <= spare


@inner
def _hold(held: ndarray, genes: ndarray) -> None:
    for line in range(len(genes)):
        held[genes[line]] = 1
