"""What a result does not cover: the parts of the input that were left out, and doubts about it."""

from ...._model.presentation.objective import objective_of
from ...._model.presentation.wording import number, percent, safe
from ...._model.problem import Problem, annotations

MOST_NAMED = 4


def without(problem: Problem) -> str:
    """Words that qualify a claim of optimality by what was left out."""
    names = [repr(safe(str(name))) for name in annotations(problem).to_use]
    names[MOST_NAMED:] = [f"{len(names) - MOST_NAMED} more"] * (len(names) > MOST_NAMED)
    return f" without {', '.join(names)}" if names else ""


def lines(problem: Problem) -> list[str]:
    said = annotations(problem)
    return warnings(problem) + [f"Note: {safe(str(note))}" for note in said.notes + said.estimates]


def warnings(problem: Problem) -> list[str]:
    remedies = annotations(problem).to_use
    found = ["Left out, though it could change the answer:"] * bool(remedies)
    found += [f"  {safe(str(name))}: {safe(str(remedy))}" for name, remedy in remedies.items()]
    return found + [f"Warning: {safe(str(doubt))}" for doubt in annotations(problem).doubts]


def own_plan(problem: Problem, least: float) -> list[str]:
    """How the plan saved in a Solver workbook compares with the best one."""
    if not (own := annotations(problem).own_plan):
        return []
    objective = objective_of(problem)
    start = f"The workbook's own plan {objective.verb} {number(objective.of(own.cost))}"
    if own.is_empty and (own.breaks or own.cost != least):
        return ["The workbook holds no plan of its own."]
    if own.breaks:
        return [f"{start}, but breaks the constraint {safe(str(own.breaks))}."]
    excess = objective.of(own.cost - least)
    if abs(excess) <= 1e-6 * abs(least):
        return [f"{start}, the same."]
    share = f" ({percent(abs(excess / least))})" if least else ""
    return [f"{start}: {number(abs(excess))}{share} {'more' if excess > 0 else 'less'}."]
