"""The table `sites`, in which several rows may speak of one site."""

import numpy as np

from ...._model.errors import listing
from ...._model.network.fields import TABLES
from ...._model.validation import Flags, Floats
from ..findings import SHOWN, Findings, counted
from .answers import QueryTable
from .naming import Naming

AXES = ("lat", "lon")


class SiteColumns:
    """`fields` has a number for each site, or NaN. `places` has its two coordinates.

    `names` are the sites' own, with no role. `addresses` has, by name, any other text to look up.
    """

    def __init__(self, table: QueryTable, naming: Naming, findings: Findings) -> None:
        self._naming, count = naming, len(naming.sites)
        self.is_used = any(table.given(x).any() for x in table.numbers if x not in AXES)
        self.fields: dict[str, Floats] = {}
        self.places = np.full((2, count), np.nan)
        spelling = naming.kinds["site"]
        self.addresses: dict[str, str] = {}
        self.names = [spelling.names[spelling.number[site.name]] for site in naming.sites]
        self._order = list[int]()
        if not table.size:
            return
        senders = self._sites_of(table, receives=False)
        self._order = senders[senders >= 0].tolist()
        for field in table.numbers:
            if field not in AXES and table.given(field).any():
                sites = self._sites_of(table, True) if field == "single_source" else senders
                self.fields[field] = _merged(table, field, sites, count)
        self._locate(table, senders, findings)
        for row in np.flatnonzero(senders >= 0).tolist() if "place" in table.texts else ():
            if address := table.text("place", row):
                self.addresses[self.names[senders[row]]] = address
        _report_strangers(table, senders < 0, findings)

    def rows(self, wanted: Flags, is_listed: bool) -> list[dict[str, object]]:
        """The rows of `sites`.

        With `is_listed`, they go by the first field that each has, then by name.
        """
        naming, rows = self._naming, dict[int, dict[str, object]]()
        by_name = sorted(np.flatnonzero(wanted).tolist(), key=naming.rank)
        namesakes_last = sorted(by_name, key=lambda at: naming.namesakes(at)[0] != at)
        for field, values in (self.fields | dict(zip(AXES, self.places, strict=True))).items():
            kind = bool if TABLES["sites"][field].kind == "flag" else float
            for site in filter(
                np.isfinite(values).item, namesakes_last if field in AXES else by_name
            ):
                rows.setdefault(site, {"name": naming.shown[site]})[field] = kind(values[site])
        order = rows if is_listed else dict.fromkeys([*self._order, *rows])
        return [rows[site] for site in order if site in rows]

    def _sites_of(self, table: QueryTable, receives: bool) -> np.ndarray:
        found = (
            self._naming.find(str(table.text("name", row)), table.text("role", row), receives)
            for row in range(table.size)
        )
        return np.array([-1 if site is None else site for site in found], int)

    def _locate(self, table: QueryTable, sites: np.ndarray, findings: Findings) -> None:
        """The last row counts. Sites of one name share their place, unless each has its own."""
        is_half = table.given("lat") != table.given("lon")
        table.refuse(is_half, "has only one of lat and lon", np.nan)
        rows = np.flatnonzero(table.given("lat") & (sites >= 0))
        points = np.array([table.column(axis)[rows] for axis in AXES])
        for at, site in enumerate(sites[rows].tolist()):
            self.places[:, self._naming.namesakes(site)] = points[:, [at]]
        self.places[:, sites[rows]] = points
        for row in rows[(self.places[:, sites[rows]] != points).any(axis=0)][:SHOWN].tolist():
            cause = "has other coordinates in another row, and those are taken"
            findings.doubts.append(f"{table.place(row)}: {table.describe(row)} {cause}")


def _merged(table: QueryTable, field: str, sites: np.ndarray, count: int) -> Floats:
    values, given = table.numbers[field], table.given(field) & (sites >= 0)
    merged = np.full(count + 1, np.nan)
    merged[sites[given][::-1]] = values[given][::-1]
    if (wrong := given & (merged[sites] != values)).any():
        table.refuse(
            wrong,
            f"has the {field} {values[wrong][0]:.12g} here, but {merged[sites][wrong][0]:.12g} in "
            "another row. A site has one for all periods and products; make them agree, or give it "
            "on its lanes. A limit for one product or period belongs in a table of rules",
            values[wrong][0],
        )
    return merged[:-1]


def _report_strangers(table: QueryTable, strange: Flags, findings: Findings) -> None:
    has_fields = np.zeros(table.size, bool)
    for field in table.numbers.keys() - set(AXES):
        has_fields |= table.given(field)
    names = {str(table.text("name", row)): row for row in np.flatnonzero(strange)[::-1].tolist()}
    doubtful = [(name, row) for name, row in reversed(names.items()) if has_fields[row]]
    for name, row in doubtful[:SHOWN]:
        findings.doubts.append(f"{table.place(row, name)}: {name!r} has no lane")
    if len(names) > len(doubtful[:SHOWN]):
        left_out = f"{counted(len(names), 'site')} with no lane, supply or demand"
        findings.notes.append(f"left out: {left_out} ({listing(list(names)[::-1], 3)})")
