"""What a user's mutation or crossover is given: plans, and the run's random numbers.

A plan is changed only through its methods, which keep the pool and the loads sound (state.py).
"""

from typing import Any, NamedTuple

import numpy as np
from numpy import ndarray

from ...._compiled.indirect import call, read_only
from ...._compiled.jit import inner
from ...._compiled.random import below, uniform
from .mutation import room_in, shift
from .pool import swap_line, writable_line
from .repair import add_load, scale_and_add, trim
from .state import COST, EMISSION, OPEN, LinePool, Model, Search


class Random(NamedTuple):
    """The run's own stream of random numbers, which our operators draw from too."""

    state: ndarray

    def uniform(self) -> float:
        """Return a number in [0, 1)."""
        return uniform(self.state)

    def below(self, bound: int) -> int:
        """Return a whole number from 0 to `bound` − 1."""
        if not 0 < bound < 2**32:
            raise ValueError("random.below takes a bound from 1 to 2**32 - 1")
        return below(self.state, bound)


class Plan(NamedTuple):
    """A child, as a mutation or a crossover sees it: *lines* of shares, one for each *slot*.

    The lines are the customers in case S1, and the suppliers in S2; the slots are the other side.
    Parties with nothing to move, or with no capacity, are left out. Each line sums to 1. A plan
    that overloads a slot is repaired afterwards.

    Attributes:
        lines: the number of lines.
        slots: the number of slots.
        weights: what a unit of cost, and one of emission, now add to the fitness.
    """

    lines: int
    slots: int
    weights: tuple[float, float]
    model: Model
    pool: LinePool
    genes: ndarray
    load: ndarray
    changed: ndarray  # one flag

    @property
    def amount(self) -> ndarray:
        """The quantity that each line moves."""
        return read_only(self.model.amount)

    @property
    def cost(self) -> ndarray:
        """The cost of a unit, by line and slot."""
        return read_only(self.model.lanes[:, COST, : self.slots])

    @property
    def emission(self) -> ndarray:
        """The emission of a unit, by line and slot."""
        return read_only(self.model.lanes[:, EMISSION, : self.slots])

    @property
    def open(self) -> ndarray:
        """1 for an open lane and 0 for a closed one, by line and slot."""
        return read_only(self.model.lanes[:, OPEN, : self.slots])

    def shares(self, line: int) -> ndarray:
        """Return a view of a line's shares. Copy it if you need it after the line has changed."""
        _check(line, self.lines)
        return read_only(self.pool.shares[self.genes[line]][: self.slots])

    def room(self, slot: int) -> float:
        """Return the quantity that a slot can still take; `inf` if capacities are ignored."""
        _check(slot, self.slots)
        return room_in(self.model, self.load, slot)

    def move(self, line: int, source: int, target: int, share: float) -> None:
        """Move a share of a line from one slot to another, or all that is there."""
        _check(line, self.lines)
        _check(source, self.slots)
        _check(target, self.slots)
        if not share >= 0:
            raise ValueError("plan.move takes a share of at least 0")
        if not self.model.lanes[line, OPEN, target]:
            raise ValueError("plan.move cannot move to a closed lane; see plan.open")
        shift(self.model, self.pool, self.genes, self.load, line, source, target, share)
        self.changed[0] = True

    def set(self, line: int, shares: ndarray) -> None:
        """Replace a line. Negative shares and closed lanes become 0, and the rest sum to 1."""
        _check(line, self.lines)
        whole = 0.0
        for share in shares:
            whole += abs(share)
        if len(shares) != self.slots or not whole < np.inf:
            raise ValueError("plan.set takes a finite share for each slot")
        row = self.pool.shares[writable_line(self.pool, self.genes, line)]
        amount = self.model.amount[line]
        add_load(row, -amount, self.load)
        for slot in range(self.slots):
            row[slot] = shares[slot]
        scale_and_add(row, 1 / trim(row, self.model.lanes[line, OPEN]), amount, self.load)
        self.changed[0] = True

    def swap(self, other: "Plan", line: int) -> None:
        """Exchange a line with the other plan of a crossover. Nothing is copied or scored again."""
        _check(line, self.lines)
        if swap_line(self.model, self.pool, self.genes, other.genes, self.load, other.load, line):
            self.changed[0] = True


@inner
def _check(index: int, count: int) -> None:
    if not 0 <= index < count:
        raise IndexError("the plan has no such line or slot")


class UserOperators(NamedTuple):
    """The address of each operator that is a user's, or 0 where ours is used."""

    mutation: Any
    crossover: Any
    slots: int
    changed: ndarray


@inner
def as_plan(search: Search, user: UserOperators, plan: int, weights: tuple[float, float]) -> Plan:
    genes, load = search.genes[plan], search.loads[plan]
    return Plan(
        len(genes), user.slots, weights, search.model, search.pool, genes, load, user.changed
    )


@inner
def user_mutation(
    search: Search, user: UserOperators, plan: int, weights: tuple[float, float]
) -> bool:
    """False if nothing changed."""
    user.changed[0] = False
    call(user.mutation, (as_plan(search, user, plan, weights), Random(search.rng)))
    return bool(user.changed[0])


@inner
def user_crossover(
    search: Search, user: UserOperators, pair: tuple[int, int], weights: tuple[float, float]
) -> bool:
    """False if nothing changed."""
    user.changed[0] = False
    one, other = as_plan(search, user, pair[0], weights), as_plan(search, user, pair[1], weights)
    call(user.crossover, (one, other, Random(search.rng)))
    return bool(user.changed[0])
