"""The exact front of one set of choices, as chains.

A plan on it may need fewer gates than the set pays for, as when a site falls idle. Such a plan is
kept by itself, with the charges that it really has.
"""

from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ...._model import fronts, problem
from ...._model.plans import trip_counts
from ...._model.validation import Flags, Floats
from ...._programme.arcs import NoFlowError
from ...._programme.changes import Changes
from ...._programme.gates import NO_ARC
from ...clock import Clock, OutOfTimeError
from ..model.fixed_choices import FixedChoices
from ..model.problem import MixedIntegerProblem
from .envelope import Chain, Envelope

# The loads of so many pairs of a corner and a gate are followed. Past that, corners are skipped.
MOST_LOADS = 10_000_000


def sweep(mip: MixedIntegerProblem, counts: Floats, envelope: Envelope, clock: Clock) -> bool:
    """Add the plans that these counts allow. Returns whether they are proven to be all."""
    try:
        fixed = FixedChoices(mip, counts)
        if not fixed.has_flows:
            return add_plan(mip, fixed.least(mip.arcs.cost), envelope)
        found = fixed.front(clock)
    except NoFlowError:
        return True
    except OutOfTimeError:
        return False
    arcs, gates = mip.arcs, mip.gates
    tallied = gates.tally != NO_ARC
    rates = np.array([rate[gates.tally[tallied]] for rate in (arcs.cost, arcs.emission)])
    totals = found.front + gates.charge @ counts + rates @ counts[tallied]
    if not len(rows := envelope.lowered_by(totals, np.arange(len(totals)) < len(totals) - 1)):
        return found.complete
    if not all(_is_sound(mip, found.plan(row)) for row in {rows[0], rows[-1]}):
        return False
    changes = found.changes() if found.changes else None
    assert changes
    watched = np.flatnonzero((counts > 0) & ~tallied)
    watched = watched[(watched < mip.sites) | gates.charge[:, watched].any(axis=0)]
    every = np.arange(rows[0], rows[-1] + 1)
    corners = np.union1d(every[:: 1 + len(every) * len(watched) // MOST_LOADS], rows[-1:])
    changes = changes.only(corners)
    columns = [totals[corners], corners, mip.shortage.along(changes, len(corners))]
    loads = _loads(mip, watched, changes, len(corners))
    course = _Course(np.column_stack(columns), loads, counts[watched], gates.size[watched]).cut()
    needed = trip_counts(course.loads, course.size)
    sites = np.tile(counts[: mip.sites] > 0, (len(needed), 1))
    sites[:, watched[watched < mip.sites]] = needed[:, watched < mip.sites] > 0
    charge, is_next = gates.charge[:, watched], np.full(len(needed), len(corners) == len(every))
    chain = Chain(
        course.columns[:, :2], is_next & course.needs_all(charge.sum(axis=0) > 0),
        course.columns[:, 2], found.plan, course.columns[:, 3], sites,
    )  # fmt: skip
    real = chain.totals - (course.counts - needed) @ charge.T
    if problem.model_of(mip.problem).steps:
        chain, real = _rescored(mip, chain, clock)
    lighter = np.flatnonzero((real < chain.totals * (1 - fronts.ROUNDING)).any(axis=1))
    if len(lighter):
        alone = chain._replace(totals=real, joined=np.zeros(len(real), bool))
        envelope.add(alone.of_rows(lighter[fronts.non_dominated(real[lighter])]))
    envelope.add(chain)
    return found.complete and len(real) >= len(every)


def add_plan(
    mip: MixedIntegerProblem, flows: Floats, envelope: Envelope, is_checked: bool = False
) -> bool:
    """Returns whether it can be shipped."""
    if is_sound := is_checked or _is_sound(mip, flows):
        used, sites = np.flatnonzero(flows), mip.counts(flows)[None, : mip.sites] > 0
        plans = partial(_one_plan, len(flows), used, flows[used])
        totals, shortage = mip.totals(flows)[None], np.array([mip.shortage.of(flows)])
        envelope.add(Chain(totals, np.zeros(1, bool), np.zeros(1), plans, shortage, sites))
    return is_sound


def _one_plan(size: int, used: np.ndarray, amounts: Floats, _: float) -> Floats:
    return np.bincount(used, amounts, size).astype(float)


def _is_sound(mip: MixedIntegerProblem, flows: Floats) -> bool:
    return problem.fault(mip.problem, mip.to_plan(flows), mip.enforce) is None


class _Course(NamedTuple):
    """The loads of some gates at each plan of a front. Between two plans they change evenly."""

    columns: Floats  # for each plan: cost, emission, position and shortage
    loads: Floats
    counts: Floats  # that are paid for
    size: Floats

    def cut(self) -> "_Course":
        """With a further plan wherever a lane's last truck empties."""
        several = np.flatnonzero(self.counts > 1)
        above = self.loads[:, several] - (self.counts[several] - 1) * self.size[several]
        above[np.abs(above) < fronts.CAP_TOLERANCE * self.size[several]] = 0.0
        row, gate = np.nonzero(above[:-1] * above[1:] < 0)
        shares = above[row, gate] / (above[row, gate] - above[row + 1, gate])
        places = np.union1d(np.arange(len(above)), row + shares)
        before, share = places.astype(int), (places % 1)[:, None]
        after = np.minimum(before + 1, len(above) - 1)
        columns, loads = (x[before] + share * (x[after] - x[before]) for x in self[:2])
        return self._replace(columns=columns, loads=loads)

    def needs_all(self, is_charged: Flags) -> Flags:
        """For each plan, whether its mixes with the next use all that is paid for."""
        between = trip_counts((self.loads[:-1] + self.loads[1:]) / 2, self.size)
        return np.append((between == self.counts)[:, is_charged].all(axis=1), False)


def _loads(mip: MixedIntegerProblem, watched: np.ndarray, changes: Changes, corners: int) -> Floats:
    gates, shape = mip.gates, (corners, len(mip.most))
    links = sparse.csc_array((gates.weight, (gates.arc, gates.gate)), (shape[1], len(gates.size)))
    links, before = links[:, watched], changes.before()

    def summed(rises: Floats, weights: sparse.csc_array) -> Floats:
        steps = sparse.csr_array((rises, (changes.step, changes.entry)), shape) @ weights
        return np.asarray(steps.toarray().cumsum(axis=0))

    # Rounding in the running sum must not make an idle gate seem used, nor a used one idle.
    is_used = summed(1.0 * (changes.value > 0) - (before > 0), links.sign()) > 0
    return np.where(is_used, summed(changes.value - before, links).clip(1e-300), 0.0)


def _rescored(mip: MixedIntegerProblem, chain: Chain, clock: Clock) -> tuple[Chain, Floats]:
    """As much of a chain as time allows, and its plans' own totals.

    A plan pays the rate of the band that its load is in, whichever was chosen for it.
    """

    def totals_at(position: float) -> Floats:
        return mip.totals(mip.to_flows(mip.to_plan(chain.flows(position))))

    real, joined = [], chain.joined.copy()
    for row, position in enumerate(chain.positions):
        real.append(totals_at(position))
        if joined[row]:
            mixed = totals_at(chain.positions[row : row + 2].mean())
            joined[row] = np.allclose(mixed, chain.totals[row : row + 2].mean(axis=0), 1e-10, 0)
        if clock.expired():
            break
    return chain._replace(joined=joined).of_rows(np.arange(len(real))), np.array(real)
