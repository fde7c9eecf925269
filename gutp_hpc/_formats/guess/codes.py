"""Join facts by their keys: one code for each name, and rows that gather the facts' numbers."""

from collections.abc import Iterator

import numpy as np

from ..._model.errors import InputError
from ..._model.validation import Flags, Floats
from ..cells.sheet import label
from ..hints import KEYS, flag
from ..layouts.facts import Fact, Names, combined, first_repeat

ANY = -1


class Codes:
    """`from`, `to` and `site` share theirs. A key that is not `in_use` is passed over."""

    def __init__(self, in_use: set[str]) -> None:
        self.kinds = [kind for kind in KEYS if kind in in_use]
        self.number: dict[str, dict[str, int]] = {kind: {} for kind in ("site", *KEYS)}
        self.spelling: dict[str, list[str]] = {kind: [] for kind in self.number}

    def of_names(self, kind: str, names: Names) -> np.ndarray:
        """The code of each distinct name."""
        kind = kind if kind in KEYS else "site"
        number, spelling = self.number[kind], self.spelling[kind]
        for name, spelled in zip(names.position, names.spelling, strict=True):
            if number.setdefault(name, len(number)) == len(spelling):
                spelling.append(spelled)
        return np.array([number[name] for name in names.position], np.int64)

    def of(self, fact: Fact) -> dict[str, np.ndarray]:
        """For each key in use, the code of each entry."""
        return {
            kind: np.append(self.of_names(kind, names), ANY)[names.index]
            for kind, names in fact.keys.items()
            if kind not in KEYS or kind in self.kinds
        }

    def describe(self, keys: dict[str, np.ndarray], at: int) -> str:
        def name(kind: str) -> str:
            return repr(self.spelling[kind if kind in KEYS else "site"][keys[kind][at]])

        what = f"the lane {name('from')} to {name('to')}" if "from" in keys else name("site")
        words = {"mode": "by", "product": "for", "period": "in"}
        return " ".join(
            [
                what,
                *(
                    f"{word} {name(kind)}"
                    for kind, word in words.items()
                    if kind in keys and keys[kind][at] != ANY
                ),
            ]
        )


class JoinedRows:
    """The rows of one of the network's tables: the entries of some facts, stacked."""

    def __init__(self, codes: Codes, facts: list[Fact], kept: list[Flags]) -> None:
        self.codes, self.facts = codes, facts
        parts, entries = list(map(codes.of, facts)), [np.flatnonzero(each) for each in kept]
        self.keys = {
            kind: np.concatenate(
                [
                    part[kind][at] if kind in part else np.full(len(at), ANY)
                    for part, at in zip(parts, entries, strict=True)
                ]
            )
            for kind in dict.fromkeys(kind for part in parts for kind in part)
        }
        self.origin = np.repeat(np.arange(len(facts)), list(map(len, entries)))
        self.entry = np.concatenate(entries)
        self.values = np.concatenate(
            [fact.values[at] for fact, at in zip(facts, entries, strict=True)]
        )

    def __len__(self) -> int:
        return len(self.entry)

    def keep(self, rows: np.ndarray) -> None:
        self.keys = {kind: column[rows] for kind, column in self.keys.items()}
        self.origin, self.entry, self.values = (
            self.origin[rows],
            self.entry[rows],
            self.values[rows],
        )

    def spread(self, kind: str) -> np.ndarray:
        """Give a row that holds for every period, or product, one for each. Returns their old
        rows."""
        column, count = self.keys.get(kind, np.full(len(self), ANY)), len(self.codes.spelling[kind])
        widths = np.where(column == ANY, count, 1)
        rows = np.repeat(np.arange(len(self)), widths)
        self.keep(rows)
        own = np.arange(len(rows)) - (np.cumsum(widths) - widths)[rows]
        self.keys[kind] = np.where(column[rows] == ANY, own, column[rows])
        return rows

    def spread_for(self, facts: list[Fact]) -> None:
        for kind in ("period", "product"):
            is_mixed = kind in self.keys and len(self.facts) > 1
            if kind in self.codes.kinds and (
                is_mixed
                or any(kind in fact.keys and fact.keys is not self.facts[0].keys for fact in facts)
            ):
                self.spread(kind)

    def source(self, row: int) -> tuple[Fact, int]:
        return self.facts[self.origin[row]], int(self.entry[row])

    def repeats(self) -> Iterator[tuple[int, int]]:
        """The first row that has the keys of an earlier one, with that one."""
        if repeat := first_repeat(combined(list(self.keys.values()))):
            yield repeat

    def look_up(self, fact: Fact, end: str | None = None) -> tuple[Floats, np.ndarray]:
        """A fact's number for each row, or NaN; and its entry, or -1. `end` stands for its site."""
        entry = np.full(len(self), -1)
        if same := [at for at, own in enumerate(self.facts) if own.keys is fact.keys]:
            own = np.isin(self.origin, same)
            entry[own] = self.entry[own]
            if own.all() or "from" not in fact.keys:
                return np.append(fact.values, np.nan)[entry], entry
        theirs = {
            (end or kind) if kind == "site" else kind: column
            for kind, column in self.codes.of(fact).items()
            if kind != "line"
        }
        given = agreed(fact, self.codes)
        # An entry with no period, product or mode holds for all of them, unless another is exact.
        blanks = combined([(column[given] == ANY).astype(np.int64) for column in theirs.values()])
        for pattern in np.unique(blanks):
            some = given[blanks == pattern]
            kinds = [kind for kind, column in theirs.items() if column[some[0]] != ANY]
            keys = combined(
                [
                    np.append(theirs[kind][some], self.keys.get(kind, np.full(len(self), ANY)))
                    for kind in kinds
                ]
            )
            order = np.argsort(keys[: len(some)])
            at = order[
                np.minimum(
                    np.searchsorted(keys[: len(some)][order], keys[len(some) :]), len(some) - 1
                )
            ]
            found = (keys[at] == keys[len(some) :]) & (entry < 0)
            entry[found] = some[at[found]]
        return np.append(fact.values, np.nan)[entry], entry


def agreed(fact: Fact, codes: Codes, among: Flags | None = None) -> np.ndarray:
    """One entry for each set of keys, with a number if any has. Repeats must say the same."""
    keys, values = codes.of(fact), fact.values
    entries = np.arange(len(values)) if among is None else np.flatnonzero(among)
    blank = np.isnan(values[entries])
    entries = np.append(entries[~blank], entries[blank])
    _, firsts, group = np.unique(
        combined([column[entries] for column in keys.values()]),
        return_index=True,
        return_inverse=True,
    )
    first = entries[firsts[group]]
    adds_up = fact.role in ("supply", "demand") and not fact.is_repeated
    wrong = (entries != first) & (
        adds_up | ((values[entries] != values[first]) & ~np.isnan(values[entries]))
    )
    if wrong.any():
        again = int(entries[wrong].min())
        before = int(first[entries == again][0])
        if not fact.is_repeated:
            raise repeated(fact, before, again, codes.describe(keys, again))
        raise fact.error(
            again,
            f"the {fact.role} of {codes.describe(keys, again)} is {values[again]:.12g} here, but "
            f"{values[before]:.12g} in row {fact.place(before)[0] + 1}; give the same total "
            "on each "
            "of its rows, or put it in a table of its own",
        )
    return np.sort(entries[firsts])


def repeated(fact: Fact, first: int, again: int, what: str) -> InputError:
    """Name the column that tells two rows apart, and the flags that would use it."""
    table, (one, _), (other, _) = fact.table, fact.place(first), fact.place(again)
    known = {at for role, columns in table.roles.items() for at in columns if role != "quantity"}
    spare = (
        table.columns[:1]
        if table.kind == "wide"
        else [at for at in table.columns if table.header(at)]
    )
    differing = [
        at
        for at in spare
        if at not in known and table.sheet.cell(one, at) != table.sheet.cell(other, at)
    ]
    differing.sort(key=lambda at: len(table.distinct(at)))
    kinds = "mode, period or product" if "from" in fact.keys else "period or product"
    if differing:
        header, value = table.header(differing[0]), label(table.sheet.cell(one, differing[0]))
        role = "mode" if "from" in fact.keys else "period"
        remedy = (
            f"they differ in {header!r}. To take one of its values, give "
            f"{flag('where', f'{header} = {value}')}; "
            f"if it is the {kinds}, give {flag('column', f'{header}={role}')} or the like"
            + (
                f"; to add the rows up, {flag('column', f'{header}=line')}"
                if "site" in fact.keys
                else ""
            )
        )
    else:
        remedy = f"if they differ by {kinds}, add a column that says so; if not, make them one row"
    column = next(iter(table.roles.get("from") or table.roles.get("site") or table.columns))
    return table.sheet.error(other, column, f"{what} is also in row {one + 1}; {remedy}")
