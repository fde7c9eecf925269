"""The moves of an answer, in the order in which each adds most to those before it."""

from functools import cache
from typing import NamedTuple

import numpy as np

from ..._dispatch.dispatch import solution_of
from ..._dispatch.solution import Solution
from ..._model import fronts
from ..._model.errors import InputError
from ..._model.fronts import Question
from ..._model.network.features import moves
from ..._model.network.plan import checking
from ..._model.network.plan.plans import score
from ..._model.network.plan.rows import Rows
from ..._model.problem import Problem, has_emission, model_of
from ..._model.validation import Floats
from .partial_plans import PartialPlans
from .ways import moved_ways

COLUMNS = ("site", "product", "before", "after", "quantity", "cost", "emission", "note")
# So many of the moves are scored in full. Fewer are, if their number squared times the entries of a
# plan would pass the second figure.
MOST_SCORED, MOST_WORK = 40, 4e8
# The least time for each further solve, and its share of a time limit.
LEAST_SECONDS, TIME_SHARE = 1.0, 0.05


class Moves(NamedTuple):
    """A row for each move, and the cost and emission to which they add."""

    rows: Rows
    sentences: list[str]  # with only the largest shares
    start: Floats
    estimated: int  # so many of the last rows share their total by an estimate


def question_of(result: Solution) -> Question:
    """The result's question. The balanced plan is taken as the best at its own carbon price."""
    question = Question.of(result.options)
    if not has_emission(result.problem):
        return Question(prefer="cost")
    if question.weights is None:
        return Question(carbon_price=fronts.price_of(result.front, result.emission))
    return question


def solved_with(result: Solution, most: int, question: Question, seconds: float) -> Solution | None:
    """The answer to a question with another number of moves; None if no plan is found."""
    options = vars(question) | {"seed": result.options["seed"], "time_limit": seconds}
    try:
        return solution_of(moves.with_most(result.problem, most), "exact", options)
    except InputError:
        return None


def of(result: Solution) -> Moves:
    model, question = model_of(result.problem), question_of(result)
    plans, end = PartialPlans(model, result.plan), np.array([result.cost, result.emission])
    if not len(plans.pairs):
        return Moves([], [], end, 0)
    weights = np.array(question.weights)
    rough = dict(zip(plans.pairs.tolist(), plans.estimates(), strict=True))
    is_forced = moves.forced(model)

    @cache
    def totals(made: frozenset[int]) -> Floats:
        return np.array(score(model, plans.plan(made)))

    def merit(pair: int, after: Floats) -> tuple[bool, float, float, float]:
        """What has to be moved comes first, then what brings a cap closer, then the objective."""
        over = max(after[question.cap[0]] - question.cap[1], 0.0) if question.cap else 0.0
        return not is_forced[pair], over, float(after @ weights), float(after.sum())

    start = totals(frozenset())
    waiting = sorted(rough, key=lambda pair: merit(pair, start + rough[pair]))
    count = min(MOST_SCORED, max(int((MOST_WORK / model.entries.size) ** 0.5), 1))
    waiting, rest, order, changes = waiting[:count], waiting[count:], list[int](), []
    while waiting:
        made = frozenset(order)
        best = min(waiting, key=lambda pair: merit(pair, totals(made | {pair})))
        changes.append(totals(made | {best}) - totals(made))
        order.append(waiting.pop(waiting.index(best)))
    shifted = dict(zip(rough, plans.shifted().tolist(), strict=True))
    if rest:
        changes += _shared(end - totals(frozenset(order)), [rough[x] for x in rest], rest, shifted)
    if (unmoved := _best_without_moves(result, question)) is not None:
        start, changes = unmoved, _shared(end - unmoved, changes, order + rest, shifted)
    notes = _notes(result.problem, plans, order, rest, is_forced)
    ways, rows, sentences = moved_ways(model, plans), [], []
    for pair, change in zip(order + rest, changes, strict=True):
        values = *ways[pair].in_full(), shifted[pair], *change.tolist(), notes[pair]
        rows.append(dict(zip(COLUMNS, values, strict=True)))
        sentences.append(ways[pair].sentence())
    return Moves(rows, sentences, start, len(rest))


def _shared(
    total: Floats, changes: list[Floats], pairs: list[int], shifted: dict[int, float]
) -> list[Floats]:
    """The changes, with what they lack of a total shared among them by the quantity moved."""
    sizes = np.array([shifted[pair] for pair in pairs])
    return list(changes + np.outer(sizes / sizes.sum(), total - np.sum(changes, axis=0)))


def _best_without_moves(result: Solution, question: Question) -> Floats | None:
    """The totals with no move, if more than the shares settles them: stock, runs or shortage."""
    model = model_of(result.problem)
    entries = model.entries
    may_go_short = model.optional().any() or model.rationed.any()
    has_free_pairs = (
        moves.arriving(model, result.plan[entries.lanes.part])
        .reshape(-1, model.periods)[~moves.holds_of(model).is_held]
        .any()
    )
    if not (len(entries.stock.row) or len(entries.runs.row) or may_go_short or has_free_pairs):
        return None
    if question.cap:
        question = Question(prefer="cost" if question.cap[0] else "emission")
    seconds = max(LEAST_SECONDS, TIME_SHARE * (result.options["time_limit"] or 60.0))
    other = solved_with(result, 0, question, seconds)
    return np.array([other.cost, other.emission]) if other and other.optimal else None


def _notes(
    problem: Problem, plans: PartialPlans, order: list[int], rest: list[int], is_forced: np.ndarray
) -> dict[int, str | None]:
    """Which moves have to be made, and which are feasible only with others."""
    model = model_of(moves.without_holds(problem))
    notes: dict[int, str | None] = dict.fromkeys(order + rest)
    forced = {pair for pair in notes if is_forced[pair]}
    notes |= dict.fromkeys(forced, "forced: a lane of today is gone")
    if len(model.entries.runs.row):  # other runs might make a move feasible
        return notes

    @cache
    def is_feasible(made: frozenset[int]) -> bool:
        return not checking.fault(model, plans.plan(made))

    def least_with(kept: set[int]) -> set[int]:
        """A set of moves with these in it that is feasible, and is not with any one fewer."""
        if is_feasible(frozenset(kept)):
            return kept
        made = set(notes)
        for others in (rest, *([pair] for pair in reversed(order))):
            if is_feasible(frozenset(fewer := made - (set(others) - kept))):
                made = fewer
        return made

    needed, number = least_with(forced), {pair: at + 1 for at, pair in enumerate(notes)}
    for pair in (pair for pair in order if pair not in forced):
        if pair in needed:
            notes[pair] = "needed: today's shares break a limit"
        elif others := sorted(
            map(number.__getitem__, least_with(needed | {pair}) - needed - {pair})
        ):
            listed = ", ".join(map(str, others[:5])) + " and more" * (len(others) > 5)
            notes[pair] = f"feasible only with move{'s' * (len(others) > 1)} {listed}"
    return notes
