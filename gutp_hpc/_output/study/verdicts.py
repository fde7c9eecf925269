"""From all the evidence on a claim to its verdict, by a rule that is fixed here."""

from collections import Counter
from itertools import combinations
from typing import NamedTuple

from . import statistics
from .claims import Check, Claim, Evidence
from .study import Study

HOLDS, NO_EVIDENCE, CONTRADICTED, UNTESTED = "holds", "no evidence", "contradicted", "not tested"
UNSUPPORTED = "not supported"
MOST_CONDITIONS = 3  # named when saying where a claim holds or fails
# A tie counts only if the test could have found a difference, and the effect is below this.
SMALL_EFFECT, ENOUGH_FOR_A_TIE = 0.3, 10
RULE = (
    "In one setting, a claim holds if each of its tests is significant in the claimed direction: "
    "p < 0.05 after Holm's correction over all the tests of that claim. It is contradicted if any "
    "is significant the other way. Otherwise there is no evidence, which does not show that it is "
    f"false. “No worse” also holds if r < {SMALL_EFFECT} on at least {ENOUGH_FOR_A_TIE} "
    "observations. The verdict is the one that all its settings give. If they disagree and the "
    "claim holds in some, it names what they disagree over; if it holds in none, the claim is not "
    "supported."
)


class Finding(NamedTuple):
    """A claim with all its evidence, from which its verdict follows."""

    claim: Claim
    evidence: list[Evidence]  # with corrected tests
    outcomes: list[str]  # one for each

    @property
    def verdict(self) -> str:
        if len(set(self.outcomes)) < 2:
            return self.outcomes[0] if self.outcomes else UNTESTED
        if HOLDS not in self.outcomes:
            return UNSUPPORTED
        *most, last = self._causes()
        return f"depends on {', '.join(most)}{' and ' * bool(most)}{last}"

    @property
    def tally(self) -> str:
        counts = Counter(self.outcomes)
        words = {HOLDS: "holds in", NO_EVIDENCE: "no evidence in", CONTRADICTED: "contradicted in"}
        parts = [
            f"{text} {counts[kind] or 'none'}"
            for kind, text in words.items()
            if counts[kind] or kind == HOLDS
        ]
        return f"of {len(self.outcomes)} settings, {', '.join(parts)}"

    def where(self, wanted: str) -> str:
        """The few conditions that best mark the settings with this outcome, which not all have."""
        having: dict[str, set[int]] = {}
        for at, each in enumerate(self.evidence):
            for condition in each.setting.conditions:
                having.setdefault(condition, set()).add(at)
        having = {words: own for words, own in having.items() if len(own) < len(self.evidence)}
        hits = {at for at, word in enumerate(self.outcomes) if word == wanted}
        left = set(hits)
        parts: list[str] = []

        def merit(condition: str) -> tuple[float, int]:
            new = len(having[condition] & left)
            return new * len(having[condition] & hits) / len(having[condition]), new

        while len(parts) < MOST_CONDITIONS and any(own & left for own in having.values()):
            members = having[best := max(having, key=merit)]
            share = f" ({len(members & hits)} of {len(members)} settings)"
            parts.append(best if members <= hits else best + share)
            left -= members
        if left:
            parts.append(f"in {len(left)} more" if parts else f"in {len(left)} of them")
        return " and ".join(parts)

    def size(self) -> str:
        """The size of the effect, where it holds; or else where it is contradicted, or anywhere.

        A setting is as strong as its weakest test, and the middle one of the settings is shown.
        """
        wanted = next(x for x in (HOLDS, CONTRADICTED, NO_EVIDENCE) if x in self.outcomes)
        checks = [
            min((x for x in each.checks if x.sign), key=_support)
            for each, word in zip(self.evidence, self.outcomes, strict=True)
            if word == wanted
        ]
        middle = sorted(checks, key=_support)[(len(checks) - 1) // 2]
        if middle.means is None:
            return f"η² = {middle.test.effect:.2f} for {middle.what.partition(' ')[2]}"
        words = f"{difference(*middle.means)}, r = {middle.test.effect or 0:+.2f}"
        if any(len(each.checks) > 1 for each in self.evidence):
            words = f"{middle.what}, {words}"
        where = {HOLDS: " where it holds", CONTRADICTED: " where contradicted"}.get(wanted, "")
        return "typically " * (len(checks) > 1) + words + where * (len(set(self.outcomes)) > 1)

    @property
    def least_effect(self) -> float:
        """About the smallest r that its tests could have shown, where they are largest."""
        sizes = [[check.test.observations for check in each.checks] for each in self.evidence]
        return statistics.least_effect(max(map(min, sizes)), sum(map(len, sizes)))

    def _causes(self) -> list[str]:
        """What sets apart the settings that disagree.

        Whether a test reaches significance is partly chance, so the settings with no evidence are
        consulted last: after a reversal, and after a condition that marks most of the others.
        """
        settings = [
            (each.setting.factors, word)
            for each, word in zip(self.evidence, self.outcomes, strict=True)
        ]
        firm = [(factors, word) for factors, word in settings if word != NO_EVIDENCE]
        if len({word for _, word in firm}) > 1:
            settings = firm
        elif len(firm) > 1:
            held = Counter(pair for factors, _ in firm for pair in factors.items())
            rest = [factors for factors, word in settings if word == NO_EVIDENCE]
            shared = sorted(
                name
                for (name, value), count in held.items()
                if 2 * count > len(firm)
                and 2 * sum(factors.get(name) == value for factors in rest) <= len(rest)
            )
            if shared:
                return shared
        differences = {
            tuple(sorted(name for name in one | other if one.get(name) != other.get(name)))
            for (one, word), (other, rival) in combinations(settings, 2)
            if word != rival
        }
        causes: list[str] = []
        for names in sorted(differences, key=lambda names: (len(names), names)):
            if not set(names) & set(causes):
                causes += names
        return causes


def _support(check: Check) -> float:
    return (check.test.effect or 0) * check.sign


def difference(one: float, other: float) -> str:
    """Two means, and how far the first is from the second."""
    change = f" ({one / other - 1:+.1%})" if other > 0 else ""
    return f"{one:.4g} against {other:.4g}{change}"


def judge(claim: Claim, studies: list[Study]) -> Finding:
    tested = [
        study for study in studies if study.analysis in claim.analyses and study.present.any()
    ]
    found = [each for study in tested for each in claim.find(study)]
    evidence = _distinct(
        [each for each in found if any(check.test.p is not None for check in each.checks)]
    )
    tests = iter(statistics.holm([check.test for each in evidence for check in each.checks]))
    evidence = [
        each._replace(checks=[check._replace(test=next(tests)) for check in each.checks])
        for each in evidence
    ]
    return Finding(claim, evidence, [outcome(each.checks, claim.tie_suffices) for each in evidence])


def outcome(checks: list[Check], tie_suffices: bool = False) -> str:
    decisive = [(check.test, _support(check)) for check in checks if check.sign]
    if any(test.significant and effect < 0 for test, effect in decisive):
        return CONTRADICTED
    met = all(
        (test.significant and effect > 0)
        or (tie_suffices and test.observations >= ENOUGH_FOR_A_TIE and effect > -SMALL_EFFECT)
        for test, effect in decisive
    )
    return HOLDS if met else NO_EVIDENCE


def _distinct(found: list[Evidence]) -> list[Evidence]:
    """Count shared runs once, give each piece a setting of its own, and forget the job's order."""
    kept: list[Evidence] = []
    for each in sorted(found, key=lambda each: (-len(each.runs), each.study, sorted(each.runs))):
        if any(each.runs <= other.runs for other in kept):
            continue
        while any(each.setting == other.setting for other in kept):
            instances = f"{each.setting.instances}, in {each.study}"
            each = each._replace(setting=each.setting._replace(instances=instances))
        kept.append(each)
    return kept
