"""The columns of all tables for people. Each one's name, unit and format are declared here."""

import math
from collections.abc import Callable
from typing import NamedTuple

from ..._model.presentation.units import Units
from ..._model.presentation.wording import number, percent


class Format(NamedTuple):
    """How a column's numbers look. Files always keep all the digits."""

    name: str  # by which the page's script knows it
    text: Callable[[float], str]
    excel: str = ""  # with none, a workbook shows about four digits


NUMBER = Format("number", lambda value: "-" if math.isnan(value) else number(value))
PERCENT = Format("percent", lambda share: "-" if math.isnan(share) else f"{share:.0%}", "0%")
FLAG = Format("flag", lambda value: "yes" * bool(value), '"yes";;""')
SHARE = Format("percent", lambda share: "-" if math.isnan(share) else percent(share, 1), "0.0%")
DEGREES = NUMBER._replace(excel="0.0000")


class Column(NamedTuple):
    """One column. Its `name` heads it in CSV files and data frames."""

    name: str
    unit: str = ""  # a field of `Units` or a unit that is fixed; or two with a slash between them
    format: Format = NUMBER
    title: str | None = None  # heads it for people, if not its name

    def unit_in(self, units: Units) -> str:
        """Return its unit as the input states it, or "" if that is not known."""
        parts = [getattr(units, part, part) for part in self.unit.split("/") if part]
        return "/".join(parts) if all(parts) else ""

    def heading(self, units: Units) -> str:
        """Return its title with its unit, such as "cost (EUR)"."""
        title, unit = self.name if self.title is None else self.title, self.unit_in(units)
        return f"{title} ({unit})" if unit else title


_QUANTITIES = (
    "quantity shipped supply demand supplied received sent short today planned base change "
    "delivered shortfall"
)
_DECLARED = [
    *(Column(name, "quantity") for name in _QUANTITIES.split()),
    *(Column(name, "cost") for name in ("cost", "profit", "revenue", "saves")),
    *(
        Column(name, "emission")
        for name in ("emission", "tank_to_wheel", "well_to_tank", "measured")
    ),
    *(Column(name, "km") for name in ("distance", "mean_distance", "max_distance")),
    Column("up_to", "km", title="up to"),
    Column("estimated", format=FLAG),
    Column("share_within", format=PERCENT, title="share within"),
    Column("share_of_gain", format=PERCENT, title="share of gain"),
    Column("intensity", "kg/tkm"),
    Column("share_with_cost", format=SHARE),
    *(Column(name, "cost/emission") for name in ("carbon_price", "marginal_abatement_cost")),
    *(Column(name, "cost/quantity") for name in ("worth", "shadow_price")),
    Column("fill", format=PERCENT),
    *(Column(name, format=SHARE) for name in ("share", "probability")),
    *(Column(name, format=DEGREES) for name in ("lat", "lon")),
]
_BY_NAME = {each.name: each for each in _DECLARED}


def column(name: str, title: str | None = None) -> Column:
    """Return the column of this name. One that is not declared has no unit, and plain numbers."""
    declared = _BY_NAME.get(name, Column(name))
    return declared if title is None else declared._replace(title=title)
