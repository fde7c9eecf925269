"""The one strategy for every problem with choices: first a good plan, then the proof.

Each method says which problems it suits. Those that suit get a first turn, in the order below.
Then they take turns by what they gain (turns.py), until the best plan meets the bound or the time
is up. docs/algorithms.md has a table of which problem gets which.
"""

from collections.abc import Sequence
from contextlib import ExitStack

from . import shares, turns
from .bounds.medians import Medians
from .bounds.proof import Proof
from .bounds.relaxation import Relaxation
from .bounds.site_branching import SiteBranching
from .heuristics.assignment import SourceDives
from .heuristics.assignment_programme import AssignmentProgramme
from .heuristics.merged_problem import MergedProblem
from .heuristics.neighbourhood_search import NeighbourhoodSearch
from .heuristics.site_search import SiteSearch
from .method import Attempt, Method
from .model.problem import MixedIntegerProblem
from .turns import Account

METHODS: tuple[type[Method], ...] = (
    Medians,  # so many sites, with no limit on flows that binds: a search and a tree of its own
    MergedProblem,  # a large problem, with its periods or products merged: sites, and a bound
    SiteSearch,  # a Lagrangian bound, and a local search from the sites that it proposes
    SiteBranching,  # branch and bound on the sites, with that bound
    SourceDives,  # single sources on the best sites, by the network simplex
    AssignmentProgramme,  # the same by HiGHS, which sees the limits that products share
    Relaxation,  # for lanes, sizes and bands: the linear relaxation, tightened by cuts
    NeighbourhoodSearch,  # HiGHS on one part of the network at a time
    Proof,  # HiGHS on the whole problem, less what the bounds rule out
)
# A turn lasts so many seconds, or so many for each arc up to a most.
# With several workers it lasts longer.
TURN_SECONDS, SECONDS_PER_ARC, MOST_ARCS, WITH_WORKERS = 0.12, 6e-6, 300_000, 1.5


def turn_seconds(mip: MixedIntegerProblem) -> float:
    return max(TURN_SECONDS, SECONDS_PER_ARC * min(len(mip.most), MOST_ARCS))


def run(attempt: Attempt, methods: Sequence[type[Method]]) -> None:
    """Work on a goal. Without the `Proof`, it ends once the other methods have stalled."""
    accounts = [Account(kind(attempt)) for kind in methods if kind.suits(attempt)]
    proof = next((each for each in accounts if isinstance(each.method, Proof)), None)
    others = [each for each in accounts if each is not proof]
    seconds = turn_seconds(attempt.mip)
    with ExitStack() as ending:
        ending.callback(turns.report, attempt, accounts)
        for account in accounts:
            ending.callback(account.close)
        for account in others:
            if account.method.is_ready() and not (attempt.pool.entries and attempt.is_over()):
                account.turn(min(seconds, shares.FIRST_TURN * attempt.clock.left()))
            while account.method.is_enough and not (account.method.is_spent or attempt.is_over()):
                if Proof not in methods and account.has_stalled:
                    return
                account.turn(seconds)
        while not attempt.is_over() and _next_turn(attempt, proof, others, seconds):
            if Proof not in methods and all(each.has_stalled for each in _working(others)):
                break


def _next_turn(
    attempt: Attempt, proof: Account | None, others: list[Account], seconds: float
) -> bool:
    """Give a turn to the method that is due. Return False if none has any work left."""
    working = _working(others)
    if proof and not _may_start(proof, others):
        proof = None
    if not (account := turns.next_due(working, proof)):
        return False
    if attempt.aside and proof and working:  # it runs on by itself, and only needs looking after
        proof.turn(0.0)
        account = turns.next_due(working, None) or account
    gap = proof.method.relative_gap() if proof else 1.0
    claim = 1.0 if account is proof else turns.claim(account, working, gap, attempt.clock.used())
    account.turn(max(seconds, WITH_WORKERS * (attempt.workers.size > 1)), claim)
    return True


def _working(accounts: list[Account]) -> list[Account]:
    return [each for each in accounts if not each.method.is_spent and each.method.is_ready()]


def _may_start(proof: Account, others: list[Account]) -> bool:
    """HiGHS may keep the core for long on a large problem, and so comes last there."""
    has_rival = any(each.method.is_exhaustive and not each.method.is_spent for each in others)
    working = _working(others)
    is_last = not working or (not has_rival and all(each.has_stalled for each in working))
    return not proof.method.is_spent and (proof.seconds > 0 or is_last or proof.method.is_ready())
