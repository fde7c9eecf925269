"""The query for each of a network's tables, from the facts that belong to it."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import combinations

import numpy as np

from ...._model.errors import InputError
from ...._model.globe import KM_PER_MILE
from ...._model.two_roles import CUSTOMER
from ...._model.validation import Flags
from ...estimates.request import RATES
from ...layouts import vocabulary
from ...layouts.facts import Fact, first_repeat
from ...recipe.network.sites import AXES
from ..facts.analysis import Analysis
from ..facts.codes import given
from ..facts.homes import ADDING
from ..facts.lanes import overlap
from .conditions import Conditions
from .selects import Select, first_of, literal, summed, union
from .sources import Sources

_WHEN = ("period", "product")


class Queries:
    """Writes the SQL queries of a guessed recipe."""

    def __init__(self, sources: Sources, analysis: Analysis) -> None:
        self._sources, self._conditions = sources, Conditions(sources, analysis)
        self._codes, self._lanes, self._parties = analysis.codes, analysis.lanes, analysis.parties
        self._fields, self._periods = analysis.homes.fields, analysis.periods()
        self.stock_period: str | None = None  # where a stock has been put into the first

    def all(self) -> Iterator[tuple[str, str]]:
        """Each table that has facts, and its query."""
        for side, facts in self._parties.facts.items():
            selects = [self._of_side(fact, facts[:at]) for at, fact in enumerate(facts)]
            if facts:
                yield side, union(list(filter(None, selects)))
        if self._lanes.costs:
            yield "lanes", union(list(map(self._of_lanes, self._lanes.costs)))
        if sites := self._sites():
            yield "sites", sites

    def _of_side(self, fact: Fact, earlier: list[Fact]) -> Select | None:
        """The query for a supply or demand; None if the earlier ones have said it all."""
        fields, wanted = self._fields[fact.role], self._without_repeats(fact, earlier)
        fact.take()
        if earlier and not wanted.any():
            return None
        is_stock = fact.role == "supply" and vocabulary.is_stock(fact.header)
        others = [each for each in fields if _share_sites(each, fact)]
        # A charge that has been kept to the sites that make goods is none of a depot's stock.
        others = [each for each in others if each.among is None or not is_stock]
        # A stock is there only once, and a supply of no product is shared by all.
        once = ["period"] * is_stock + ["product"] * ("product" not in fact.keys)
        spread = [x for x in self._spread(self._parties.facts[fact.role], others) if x not in once]
        select = Select(self._sources, self._codes, fact, others, spread)
        if is_stock:
            self._put_in_first_period(select)
        self._add_keys(select, ["site"], _WHEN)
        self._restrict(select, wanted)
        columns = {"quantity": select.value(fact)}
        for field, own in _by_field(others, fields).items():
            columns[field] = (summed if field in ADDING else first_of)(list(map(select.value, own)))
        if fact.is_repeated:
            columns = {field: f"agreed({x}, {select.keys['site']})" for field, x in columns.items()}
            select.group_by_keys()
        select.columns |= columns
        return select

    def _of_lanes(self, cost: Fact) -> Select:
        codes, charges = self._codes, self._fields["lanes"]
        others = [fact for fact in self._lanes.others if overlap(fact, cost, codes.kinds)]
        senders = [fact for fact in charges if _share_sites(fact, cost)]
        spread = self._spread(self._lanes.costs, [*self._lanes.others, *charges])
        select = Select(self._sources, codes, cost, others + senders, spread)
        if cost.pairs:
            self._pair(select)
        self._add_keys(select, ["from", "to"], ("mode", *_WHEN))
        if "mode" in cost.keys and "mode" not in codes.kinds:
            select.columns["vehicle"] = select.keys["mode"]
        _add_lane_fields(select, others)
        if cost.is_repeated:
            select.group_by_keys()
        for field, own in _by_field(senders, charges).items():
            select.columns[f"sender_{field}"] = summed(list(map(select.value, own)))
        if self._parties.diagonal(cost).any():
            wanted = codes.of(cost)["from"] != codes.of(cost)["to"]
            differ = [(f"{select.keys['from']} != {select.keys['to']}", wanted)]
            select.where.append(select.simplest(wanted, differ * ("to_role" not in select.columns)))
        return select

    def _pair(self, select: Select) -> None:
        """Each supplier with each customer, by each mode that has a rate."""
        tables, order = list[str](), ["supplier.rowid", "customer.rowid"]
        aliases = {"from": "supplier", "to": "customer"}
        for (end, alias), fact in zip(aliases.items(), select.base.pairs, strict=True):
            own = Select(self._sources, self._codes, fact)
            own.columns, own.group = {"name": own.keys["site"], "rowid": "min(rowid)"}, True
            self._restrict(own, np.bincount(given(fact), minlength=len(fact.values)) > 0)
            tables.append(f"{'CROSS JOIN ' * bool(tables)}({own}) AS {alias}")
            select.keys[end] = f"{alias}.name"
        if modes := select.base.keys.get("mode"):
            listed = ", ".join(map(literal, modes.spelling))
            tables.append(f"CROSS JOIN unnest([{listed}]) WITH ORDINALITY AS modes(name, place)")
            select.keys["mode"], order = "modes.name", [*order, "modes.place"]
        select.tables[:1], select.order[:1] = tables, order

    def _sites(self) -> str | None:
        fields, groups = self._fields["sites"], defaultdict(list)
        for fact in fields:
            groups[id(fact.keys), id(fact.among)].append(fact)
        selects = list(filter(None, map(self._of_sites, [*groups.values(), *self._own_places()])))
        charges = [fact for fact, field in fields.items() if field in ADDING]
        if any(
            fields[one] == fields[other] and one.keys is not other.keys and _share_sites(one, other)
            for one, other in combinations(charges, 2)
        ):
            return self._added_up(selects)
        return union(selects) if selects else None

    def _of_sites(self, facts: list[Fact]) -> Select | None:
        fields, names = _by_field(facts, self._fields["sites"]), facts[0].keys["site"]
        select = Select(self._sources, self._codes, facts[0])
        axes = [fields.pop(axis)[-1] for axis in AXES if axis in fields]
        columns = {field: self._site_field(select, field, own) for field, own in fields.items()}
        columns |= _coordinates(select, *axes) if len(axes) == 2 else {}
        role = max(names.roles, default="")
        select.columns = {"name": select.keys["site"]} | ({"role": literal(role)} if role else {})
        select.columns |= columns
        if facts[0].among is not None:
            self._restrict(select, facts[0].among)
        if first_repeat(names.index):
            select.group_by_keys()
        return select if columns else None

    def _site_field(self, select: Select, field: str, facts: list[Fact]) -> str:
        values = list(map(select.value, facts))
        if field in ADDING:
            return summed(values)
        for one, other in combinations(facts, 2):
            if self._codes.clash(one, other):
                one.table.only(one.role)
        return first_of(values[::-1])

    def _own_places(self) -> Iterator[list[Fact]]:
        """The last coordinates count. Where others differ, those beside a quantity come again."""
        axes = [fact for fact, field in self._fields["sites"].items() if field in AXES]
        if any(x.role == y.role and self._codes.clash(x, y) for x, y in combinations(axes, 2)):
            for fact in (fact for facts in self._parties.facts.values() for fact in facts):
                yield from filter(None, [[each for each in axes if each.keys is fact.keys]])

    def _added_up(self, selects: list[Select]) -> str:
        """Several tables give charges of one site. As rows of `sites`, they would have to agree."""
        forms = {"name": "name", "role": "role"} | dict.fromkeys(ADDING, "sum({0}) AS {0}")
        forms |= dict.fromkeys(AXES, "last({0}) FILTER ({0} IS NOT NULL) AS {0}")
        titles = dict.fromkeys(title for select in selects for title in select.columns)
        columns = ", ".join(
            forms.get(title, "agreed({0}, name) AS {0}").format(self._sources.identifier(title))
            for title in titles
        )
        return f"SELECT {columns} FROM (\n{union(selects)}\n) GROUP BY ALL ORDER BY name"

    def _spread(self, bases: list[Fact], others: list[Fact]) -> list[str]:
        """The kinds of key that a row needs one of each of, since other rows tell them apart."""
        apart = [fact for fact in others if fact.keys is not bases[0].keys]
        apart += bases if len(bases) > 1 else []
        products = [fact.keys["product"] for fact in apart if "product" in fact.keys]
        if "from" in bases[0].keys and any(names.column is None for names in products):
            raise InputError(f"{products[0].sheet}: give its products a column of their own")
        return [x for x in _WHEN if x in self._codes.kinds and any(x in own.keys for own in apart)]

    def _without_repeats(self, fact: Fact, earlier: list[Fact]) -> Flags:
        """Flag a fact's entries, but for those that an earlier table has given too."""
        wanted, entries = self._parties.own[fact].copy(), self._parties.entries
        for other in (each for each in earlier if not self._parties.adds_to(each, fact)):
            rows = np.flatnonzero(wanted)
            wanted[rows[self._codes.matches(fact, rows, other, entries[other]) >= 0]] = False
        return wanted

    def _put_in_first_period(self, select: Select) -> None:
        names = select.base.keys.get("period")
        if self._periods and (names is None or names.index.min() < 0):
            self.stock_period = self._periods[0]
            own = [select.keys["period"]] if names else []
            select.keys["period"] = first_of([*own, literal(self.stock_period)])

    def _add_keys(self, select: Select, ends: list[str], kinds: tuple[str, ...]) -> None:
        for kind in (*ends, *(x for x in kinds if x in self._codes.kinds and x in select.keys)):
            select.columns[kind] = select.keys[kind]
        for end in ends:
            names, column = select.base.keys[end], "role" if end == "site" else f"{end}_role"
            if len(set(names.roles)) > 1:
                wanted = np.array([role == CUSTOMER for role in names.roles])[names.index]
                condition = select.simplest(wanted, self._conditions.of_customers(select, end))
                select.columns[column] = f"CASE WHEN {condition} THEN {literal(CUSTOMER)} END"
            elif any(names.roles):
                select.columns[column] = literal(names.roles[0])

    def _restrict(self, select: Select, wanted: Flags) -> None:
        fact = select.base
        if fact.is_repeated or fact.table.kind == "wide":
            wanted = wanted & ~np.isnan(fact.values)
        matters = ~self._parties.gone[self._codes.of(fact)["site"]]
        if condition := select.simplest(wanted, self._conditions.of_side(select), matters):
            select.where.append(condition)


def _add_lane_fields(select: Select, facts: list[Fact]) -> None:
    def value(fact: Fact) -> str:
        fact.take()
        is_per_mile = fact.role in RATES and vocabulary.is_in_miles(fact.header)
        return select.value(fact) + f" / {KM_PER_MILE}" * is_per_mile

    cost, fields = (
        select.base,
        _by_field(facts, {fact: fact.role.removeprefix("lane_") for fact in facts}),
    )
    cost.take()
    parts = [] if cost.awaits_rate else [select.value(cost)]
    parts = [f"coalesce({part}, 0)" for part in parts] if cost.blank_is_free else parts
    parts += [f"coalesce({value(fact)}, 0)" for fact in fields.pop("extra_cost", ())]
    if parts:
        select.columns["cost"] = " + ".join(parts)
    if cost.table.kind == "lanes" and cost.name and not cost.blank_is_free:
        select.where.append(f"{select.value(cost)} IS NOT NULL")
    select.columns |= {field: first_of(list(map(value, own))) for field, own in fields.items()}


def _coordinates(select: Select, lat: Fact, lon: Fact) -> dict[str, str]:
    """Other coordinates than degrees are of no use here."""
    is_place = (np.abs(lat.values) <= 90) & (np.abs(lon.values) <= 180)
    if not is_place.any():
        return {}
    columns = {"lat": select.value(lat), "lon": select.value(lon)}
    if (is_place | np.isnan(lat.values) & np.isnan(lon.values)).all():
        return columns
    condition = f"abs({columns['lat']}) <= 90 AND abs({columns['lon']}) <= 180"
    return {axis: f"CASE WHEN {condition} THEN {x} END" for axis, x in columns.items()}


def _share_sites(fact: Fact, base: Fact) -> bool:
    sites = base.keys.get("site") or base.keys["from"]
    return not fact.keys["site"].position.keys().isdisjoint(sites.position)


def _by_field(facts: list[Fact], fields: dict[Fact, str]) -> dict[str, list[Fact]]:
    found = defaultdict(list)
    for fact in facts:
        found[fields[fact]].append(fact)
    return found
