"""What the table `rules` means: which entries of a plan each rule adds up, with what weights."""

from typing import Any, NamedTuple

import numpy as np

from ...errors import InputError, listing, row_error, suggestion
from ...plans import FEASIBILITY_TOLERANCE
from ...validation import Flags, Floats
from ..entries import Spread
from ..fields import ANY, RULE_KEYS
from ..network_model import Model
from . import choices
from .derived import RuleSums

MAX_TERMS = 50_000_000


class Standing(NamedTuple):
    """How a plan stands to each sum."""

    total: Floats
    whole: Floats  # 1 where the rule is no share
    over: Floats  # by how much the maximum is passed
    under: Floats


def min_open_rule(count: int) -> dict[str, Any]:
    return {"name": f"at least {count} open", "on": "open", "minimum": count}


def name_of(model: Model, rule: int) -> str:
    return str(model.tables["rules"].word("name", rule) or f"rule {rule + 1}")


def standing(model: Model, plan: Floats) -> Standing:
    sums, table = model.sums, model.tables["rules"]
    assert sums
    terms, count = sums.weight * plan[sums.entry], len(sums.rule)
    total = np.bincount(sums.sum, terms * sums.in_part, count).astype(float)
    whole = np.where(table.given("share_of")[sums.rule], np.bincount(sums.sum, terms, count), 1.0)
    noise = FEASIBILITY_TOLERANCE * np.bincount(sums.sum, np.abs(terms), count)
    beyond = []
    for field, sign in (("maximum", 1), ("minimum", -1)):
        given = table.given(field)[sums.rule]
        by = sign * (total - np.where(given, table[field][sums.rule], 0.0) * whole)
        beyond.append(np.where(given & (by > noise), by, 0.0))
    return Standing(total, whole, *beyond)


def penalties(model: Model, plan: Floats) -> Floats:
    """What a plan pays for each sum."""
    assert model.sums
    found = standing(model, plan)
    return np.asarray(
        (found.over + found.under) * model.tables["rules"]["penalty"][model.sums.rule]
    )


def fault(model: Model, plan: Floats) -> str | None:
    if not model.sums:
        return None
    found, rule = standing(model, plan), model.sums.rule
    by = (found.over + found.under) * ~model.tables["rules"].given("penalty")[rule]
    at = int(np.argmax(by))
    return f"it breaks the rule {name_of(model, rule[at])!r} by {by[at]:.6g}" if by[at] else None


def names_of(model: Model, at: int) -> dict[str, Any]:
    """The names that tell one sum from the others of its rule. A lane's sender is its `site`."""
    assert model.sums
    code = dict(zip(RULE_KEYS, model.sums.keys[:, at].tolist(), strict=True))
    code["site"] = max(code["site"], code.pop("from"))
    process = code.pop("process")
    names = {key: model.name(RULE_KEYS[key], own) for key, own in code.items()}
    name = name_of(model, model.sums.rule[at])
    if process != ANY:
        name += f" ({model.tables['processes'].words['name'][process]})"
    return {"rule": name, **names}


def sums_of(model: Model) -> RuleSums | None:
    """Raises `InputError` for a rule that cannot be meant as it stands."""
    parts, count, terms, summed = [], 0, 0, dict[str, _Summed]()
    for row in range(model.tables["rules"].size):
        on = model.tables["rules"].word("on", row) or "flow"
        try:
            if on not in summed:
                summed[on] = _Summed(model, on)
            own = _Rule(model, row, summed[on]).sums()
        except InputError as error:
            raise row_error(f"the rule {name_of(model, row)!r}: {error}", "rules", row) from None
        parts.append(own._replace(sum=own.sum + count))
        count, terms = count + len(own.rule), terms + len(own.entry)
        if terms > MAX_TERMS:
            raise InputError(f"the rules add up over {MAX_TERMS:,} quantities, which is the limit")
    columns = zip(*parts, strict=True)
    return RuleSums._make(np.concatenate(own, axis=-1) for own in columns) if parts else None


class _Summed:
    """The entries that a rule can be `on`, with their `keys` and their two `rates`."""

    def __init__(self, model: Model, on: str) -> None:
        entries = model.entries
        self.on, self.rates = on, ("cost", "emission")
        self.spread: Spread = {
            "flow": entries.lanes, "supply": entries.supply, "stock": entries.stock,
            "open": entries.opened, "runs": entries.runs,
        }[on]  # fmt: skip
        spread = self.spread
        if on == "flow":
            self.keys = {key: spread.column(key) for key in ("from", "to", "mode")}
        else:
            site = "name" if on == "stock" else "site"
            self.keys = {"site": spread.row if on == "open" else spread.column(site)}
        if on == "runs":
            self.keys |= {"process": spread.column("name"), "period": spread.period}
        elif on != "open":
            self.keys |= {"product": spread.product, "period": spread.period}
        if on == "stock":
            self.rates = ("holding_cost", "holding_emission")
        names = model.names | {"process": model.tables["processes"].words.get("name", [])}
        self.codes = {
            key: {str(name): at for at, name in enumerate(names[RULE_KEYS[key]])}
            for key in self.keys
        }


class _Rule:
    """One row of the table `rules`, as it is checked and turned into sums."""

    def __init__(self, model: Model, row: int, summed: _Summed) -> None:
        self._model, self._table, self._row, self._summed = (
            model,
            model.tables["rules"],
            row,
            summed,
        )

    def sums(self) -> RuleSums:
        summed, per, share_of = self._summed, self._word("per") or (), self._word("share_of")
        filters = {key: self._passing(key) for key in RULE_KEYS if self._word(key) is not None}
        self._check_keys(per)
        every = np.ones(len(summed.spread.row), bool)
        if self._table.given("max_distance")[self._row]:
            filters["max_distance"] = self._near(np.all([every, *filters.values()], axis=0))
        in_part = in_whole = np.all([every, *filters.values()], axis=0)
        if summed.on == "open":
            in_part = in_whole = in_part & (
                every := choices.counted(self._model)[summed.spread.row]
            )
        if not in_part.any():
            raise InputError(
                f"it matches nothing, since {_NOTHING[summed.on]} fits all its filters"
            )
        if share_of is not None:
            self._check_share(share_of, filters)
            kept = (own for key, own in filters.items() if key in (*share_of, *per))
            in_whole = np.all([every, *kept], axis=0)
        at = np.flatnonzero(in_whole)
        keys, number = np.full((len(RULE_KEYS), 1), ANY), np.zeros(len(at), np.int64)
        if per:
            values, number = np.unique(
                [summed.keys[key][at] for key in per], axis=1, return_inverse=True
            )
            keys = np.repeat(keys, values.shape[1], axis=1)
            keys[[list(RULE_KEYS).index(key) for key in per]] = values
        term, entry, weight = self._terms(at)
        rule = np.full(keys.shape[1], self._row)
        return RuleSums(rule, keys, number[term], entry, weight, in_part[at][term])

    def _word(self, field: str) -> Any:
        return self._table.word(field, self._row)

    def _check_keys(self, keys: tuple[str, ...]) -> None:
        summed = self._summed
        for key in keys:
            if key not in summed.keys:
                raise InputError(
                    f"a rule on {summed.on} has no {key!r}; its keys are {', '.join(summed.keys)}"
                )

    def _passing(self, key: str) -> Flags:
        self._check_keys((key,))
        summed, wanted = self._summed, self._word(key)
        codes, column = summed.codes[key], summed.keys[key]
        own = np.array([codes.get(name, ANY - 1) for name in wanted], int)
        for at in np.flatnonzero(~np.isin(own, column))[:1].tolist():
            present = [name for name, code in codes.items() if code in set(column.tolist())]
            hint = suggestion(wanted[at], present) or f" There are {listing(present)}." * bool(
                present
            )
            raise InputError(f"{_NOTHING[summed.on]} has the {key} {wanted[at]!r}.{hint}")
        return np.isin(column, own)

    def _near(self, others: Flags) -> Flags:
        lanes = self._summed.spread
        if self._summed.on != "flow":
            raise InputError("only a rule on flow can have a max_distance")
        if (lacking := others & ~lanes.given("distance")).any():
            place = lanes.table.place(lanes.row[np.argmax(lacking)])
            raise InputError(f"it has a max_distance, but {place} has no distance")
        limit = self._table["max_distance"][self._row]
        return np.asarray(lanes.given("distance") & (lanes.column("distance") <= limit))

    def _check_share(self, share_of: tuple[str, ...], filters: dict[str, Flags]) -> None:
        for key in share_of:
            if key not in filters:
                raise InputError(
                    f"share_of lists {key!r}, which is none of its filters ({', '.join(filters)})"
                )
        for field in ("minimum", "maximum"):
            share = self._table[field][self._row]
            if self._table.given(field)[self._row] and not 0 <= share <= 1:
                raise InputError(f"its {field} is {share:g}, but a share is from 0 to 1")

    def _terms(self, at: np.ndarray) -> tuple[np.ndarray, np.ndarray, Floats]:
        """Return, for each term, its place in `at`, its entry and its weight."""
        model, summed, measure = self._model, self._summed, self._word("measure") or "quantity"
        term, entry, weight = np.arange(len(at)), summed.spread.part.start + at, np.ones(len(at))
        if measure == "size":
            if "product" not in summed.keys:
                raise InputError(f"a rule on {summed.on} has no size to measure")
            weight = model.bulk[summed.spread.product[at]]
        elif measure != "quantity" and summed.on == "open":
            return _opening_terms(model, summed.spread.row[at], entry, measure)
        elif measure != "quantity":
            weight = summed.spread.column(summed.rates[measure == "emission"])[at]
        if (weights := self._word("weights")) is not None:
            processes = self._word("process") or ()
            if len(weights) != len(processes) or self._word("share_of") is not None:
                raise InputError("give one of its weights for each process listed, and no share_of")
            codes = [summed.codes["process"][name] for name in processes]
            by_code = np.bincount(codes, weights, len(summed.codes["process"]))
            weight = weight * by_code[summed.keys["process"][at]]
        return term, entry, weight


_NOTHING = {
    "flow": "no lane", "supply": "no supply", "stock": "no site that keeps stock",
    "open": "no site with an opening cost", "runs": "no process",
}  # fmt: skip


def _opening_terms(
    model: Model, sites: np.ndarray, entry: np.ndarray, measure: str
) -> tuple[np.ndarray, np.ndarray, Floats]:
    """The opening charge of each of these sites, and that of each of its sizes."""
    sizes = model.entries.sizes
    own = np.flatnonzero(np.isin(sizes.column("site"), sites))
    charges = choices.charges(model)[int(measure == "emission"), sites]
    return (
        np.append(np.arange(len(sites)), np.searchsorted(sites, sizes.column("site")[own])),
        np.append(entry, sizes.part.start + own),
        np.append(charges, sizes.column(f"open_{measure}")[own]),
    )
