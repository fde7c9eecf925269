"""Which modes, periods and products count, and whether the tables spell them alike."""

from ...._model.errors import InputError, suggestion
from ...cells import periods
from ...hints import KEYS, Hints
from ...layouts import vocabulary
from ...layouts.facts import Fact, Names, combined, first_repeat
from ...layouts.site_names import share
from .codes import Codes


def in_use(facts: list[Fact], hints: Hints, named: set[str]) -> set[str]:
    """A date on each row is no period, unless rows need it to differ, or both sides have it.

    The kinds that are `named` by a further table, such as rules, count in any case.
    """
    kinds = set()
    for kind in KEYS:
        having = [fact for fact in facts if kind in fact.keys]
        if len({name for fact in having for name in fact.keys[kind].position}) < 2 - (
            kind in named
        ):
            continue
        on_both_sides = bool(
            _given_for(having, kind, ("supply", "capacity")) & _given_for(having, kind, ("demand",))
        )
        on_both_sides &= kind != "period" or len({fact.table for fact in having}) > 1
        is_meant = kind in {*named, *hints.columns.values()} or any(
            fact.keys[kind].is_meant for fact in having
        )
        distinct = {id(fact.keys): fact for fact in having if not fact.is_repeated}.values()
        is_of_costs = kind == "mode" and any(fact.role == "cost" for fact in having)
        if is_of_costs or is_meant or on_both_sides or any(_needs(fact, kind) for fact in distinct):
            kinds.add(kind)
    return kinds


def _given_for(facts: list[Fact], kind: str, roles: tuple[str, ...]) -> set[str]:
    """The periods or products for which a table of sites has a quantity above 0."""
    found = set()
    for fact in facts:
        if fact.role in roles and "site" in fact.keys and not fact.is_repeated:
            names = [*fact.keys[kind].position, ""]
            found |= {names[at] for at in set(fact.keys[kind].index[fact.values > 0].tolist())}
    return found - {""}


def _needs(fact: Fact, kind: str) -> bool:
    others = [names.index for other, names in fact.keys.items() if other != kind]
    return (
        first_repeat(combined(others, len(fact.keys[kind].index))) is not None
        and len(fact.keys[kind].position) > 1
    )


def check(facts: list[Fact], codes: Codes, has_processes: bool) -> None:
    """Refuse tables that spell periods or products differently, since they would never meet."""
    dated = [fact.keys["period"] for fact in facts if "period" in fact.keys]
    supplies = [fact for fact in facts if fact.role == "supply"]
    demands = [fact for fact in facts if fact.role == "demand"]
    for fact in demands:
        if "period" in codes.kinds and "period" in fact.keys:
            _check_periods(fact.keys["period"], dated)
        if "product" in codes.kinds and "product" in fact.keys and not has_processes:
            _check_products(fact.keys["product"], supplies)
    for fact in demands + [x for x in supplies if vocabulary.is_stock(x.header)]:
        if "product" in codes.kinds and "product" not in fact.keys:
            raise InputError(
                f"{fact}: other tables name products, so this needs a column of products too; "
                "or take one with --where"
            )


def _check_periods(wanted: Names, others: list[Names]) -> None:
    forms = set(map(periods.form, wanted.spelling))
    for own in (names for names in others if names.spelling and wanted.spelling):
        if not share(own.position, wanted.position) and forms.isdisjoint(
            map(periods.form, own.spelling)
        ):
            cause = (
                f"the period {own.spelling[0]!r} is written otherwise than {wanted.spelling[0]!r}"
            )
            raise own.sheet.error(*own.place(0), f"{cause} in {wanted.sheet}; write them alike")
        # As May and Mai, or 1.2.2027 and 01.02.2027.
        moments = {periods.moment(name): name for name in wanted.spelling if periods.moment(name)}
        for name, at in own.position.items():
            twin = moments.get(periods.moment(own.spelling[at]))
            if twin and name not in wanted.position:
                cause = f"the period {own.spelling[at]!r} is written as {twin!r} in {wanted.sheet}"
                raise own.sheet.error(*own.place(at), f"{cause}; write them alike")


def _check_products(wanted: Names, supplies: list[Fact]) -> None:
    named = [fact.keys["product"] for fact in supplies if "product" in fact.keys]
    if not named or len(named) < len(supplies) or min(names.index.min() for names in named) < 0:
        return
    for name, at in wanted.position.items():
        if not any(name in names.position for names in named):
            hint = suggestion(wanted.spelling[at], named[0].spelling) or " Add it, with 0 for none."
            cause = f"the product {wanted.spelling[at]!r} is not in {named[0].sheet}."
            raise wanted.sheet.error(*wanted.place(at), cause + hint)
