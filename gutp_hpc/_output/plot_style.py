"""The look of every figure: one colour per algorithm, after Okabe and Ito's colour-blind set."""

import base64
import io
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import cycle
from typing import Any, NamedTuple

import matplotlib
import numpy as np
from matplotlib.axis import Axis
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, StrMethodFormatter

BLUE, ORANGE, GREEN, SKY, RED, PINK, YELLOW, GREY, WINE, BLACK, INDIGO = (
    "#0072B2", "#E69F00", "#009E73", "#56B4E9", "#D55E00", "#CC79A7", "#C9B800", "#777777",
    "#661133", "#000000", "#332288",
)  # fmt: skip
# Those of the modes on a page, as in looks.js.
MODE_COLOURS = (BLUE, RED, GREEN, PINK, BLACK, ORANGE, SKY)


class Look(NamedTuple):
    """Colour is never the only cue: each series also has its own marker and dashes."""

    colour: Any
    marker: str
    dashes: Any


_MARKERS = "osD^vP*Xhp<>"
_DASHES = ("-", "--", ":", "-.", (0, (5, 1)), (0, (3, 1, 1, 1, 1, 1)))
_COLOURS = {
    "csc-aga": BLUE, "fp-ga": ORANGE, "ga": GREY, "pso": PINK, "rcga": GREEN, "mopso": SKY,
    "nsga2": YELLOW, "csc-ma": RED, "exact": BLACK, "csc-front": INDIGO,
}  # fmt: skip
_LENT = ("csc-ma", "rcga", "pso", "csc-front", "fp-ga", "mopso", "ga", "nsga2", "csc-aga")
_SETTINGS: Any = {
    "text.parse_math": False,  # a $ in a name is a dollar sign
    "font.size": 9,
    "axes.titlesize": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "#e6e6e6",
    "axes.formatter.limits": (-4, 6),
    "axes.formatter.useoffset": False,
    "legend.frameon": False,
    "pdf.fonttype": 42,
    "savefig.dpi": 130,
}
COLUMN = 3.4  # inches, or 86 mm: one of a journal's two columns
_IN_PRINT: Any = {
    "font.size": 7,
    "axes.titlesize": 7,
    "axes.labelpad": 2,
    "xtick.major.pad": 1.5,
    "ytick.major.pad": 1.5,
    "xtick.major.size": 2,
    "ytick.major.size": 2,
    "axes.formatter.limits": (-3, 4),
    "axes.linewidth": 0.6,
    "grid.linewidth": 0.5,
    "lines.linewidth": 1.0,
    "lines.markersize": 3.5,
    "legend.columnspacing": 1.2,
    "savefig.dpi": 250,
}


def looks(algorithms: Sequence[str]) -> list[Look]:
    """One look per variant. Variants of a single algorithm get shades of its colour."""
    result, ours = [], list(_COLOURS)
    # A user's algorithms take the looks of those of ours that are absent.
    free = cycle([name for name in _LENT if name not in algorithms] or _LENT)
    lent = {name: next(free) for name in dict.fromkeys(algorithms) if name not in ours}
    for at, name in enumerate(algorithms):
        own = ours.index(lent.get(name, name))
        colour: Any = _COLOURS[ours[own]]
        if (count := algorithms.count(name)) > 1:
            shades = LinearSegmentedColormap.from_list("", [BLACK, colour, "white"])
            own, colour = at, shades(0.2 + 0.52 * algorithms[:at].count(name) / (count - 1))
        result.append(Look(colour, _MARKERS[own % len(_MARKERS)], _DASHES[own % len(_DASHES)]))
    return result


@contextmanager
def drawing() -> Iterator[None]:
    """Build and save figures inside this; it leaves the user's own settings alone."""
    with matplotlib.rc_context(), warnings.catch_warnings():
        matplotlib.rcdefaults()
        matplotlib.rcParams.update(_SETTINGS)
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


@contextmanager
def printing() -> Iterator[None]:
    """`drawing`, for figures that a journal prints at their own size."""
    with drawing(), matplotlib.rc_context(_IN_PRINT):
        yield


class Canvas(Figure):
    """A notebook shows a plain figure only once pyplot has been used."""

    def _repr_png_(self) -> bytes:
        with drawing():
            self.savefig(picture := io.BytesIO(), format="png")
        return picture.getvalue()


def canvas(width: float, height: float) -> Canvas:
    return Canvas(figsize=(width, height), layout="constrained")


def as_address(figure: Figure) -> str:
    """A figure as the `src` of a picture that is part of its page."""
    figure.savefig(picture := io.BytesIO(), format="png")
    return f"data:image/png;base64,{base64.b64encode(picture.getvalue()).decode()}"


def plain_ticks(axis: Axis) -> None:
    axis.set_major_locator(MaxNLocator(4))
    axis.set_major_formatter(StrMethodFormatter("{x:,.10g}"))


def even_edges(values: np.ndarray) -> np.ndarray:
    """The edges of a histogram's bars, also where all values are the same."""
    low, high = values.min(), values.max()
    room = 0.0 if high - low > 1e-9 * abs(high) else 0.01 * abs(high or 1.0)
    return np.linspace(low - room, high + room, 31)
