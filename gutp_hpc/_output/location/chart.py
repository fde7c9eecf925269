"""Cost, CO2 and distance against the number of sites."""

from collections.abc import Mapping, Sequence

from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ..._model.presentation.wording import short
from ..._model.validation import Floats
from .. import plot_style

# The counts, and for each title the figure of each count.
Series = tuple[Sequence[int], Mapping[str, Sequence[float] | Floats]]
MOST_LINES = len(plot_style.MODE_COLOURS)


def by_count(series: Mapping[str, Series], label: str = "sites") -> Figure:
    """A panel for each title, and in it a line for each series. Several are named in a legend."""
    titles = list(next(iter(series.values()))[1])
    figure = plot_style.canvas(max(3.7 * len(titles), 5) + 1.8 * (len(series) > 1), 2.9)
    for axes, title in zip(figure.subplots(1, len(titles), squeeze=False)[0], titles, strict=True):
        looks = zip(plot_style.MODE_COLOURS, "osD^vP<", series.items(), strict=False)
        for colour, marker, (name, (counts, figures)) in looks:
            name = f" {short(name, 30)}" if title == titles[0] else ""
            axes.plot(counts, figures[title], color=colour, marker=marker, markersize=4, label=name)
        axes.set_xlabel(label)
        axes.set_title(title, loc="left")
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
        plot_style.plain_ticks(axes.yaxis)
    if len(series) > 1:
        figure.legend(loc="outside right upper")
    return figure
