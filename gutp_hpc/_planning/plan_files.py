"""What `gutp solve --out DIR` writes."""

import logging
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from .._formats import plot_style
from .._formats.csv_out import write_csv
from .._problem import fronts
from .._problem.instance import Instance
from .._problem.network.model import Network
from .._problem.problem import Problem, is_linear
from .._solve.result import Result
from . import caveats, details, flow_diagram, summary

NAMES = ("plan.csv", "front.csv", "shadow_prices.csv", "front.png", "flows.png")
PRICES = ["side", "name", "quantity", "shipped", "shadow_price", "carbon_price"]
NETWORK_TABLES = ("supplied", "stock", "shortfall", "limits", "site_sets")


def paths(problem: Problem, folder: Path) -> list[Path]:
    """All that `write` may write or remove."""
    tables = NETWORK_TABLES if isinstance(problem, Network) else ()
    return [folder / name for name in (*NAMES, *(f"{name}.csv" for name in tables))]


def write(problem: Problem, result: Result, folder: Path) -> list[Path]:
    plan, front, prices, front_picture, flow_picture, *tables = every = paths(problem, folder)
    for path in (prices, flow_picture, *tables):
        path.unlink(missing_ok=True)  # one from an earlier solve would not match this plan
    write_csv(plan, *details.shipments(problem, result))
    steps = np.append(np.nan, fronts.abatement_costs(result.front))
    rows = np.column_stack([result.front, steps]).tolist()
    write_csv(front, ["cost", "emission", "marginal_abatement_cost"], rows)
    for path in tables:
        if path.stem == "site_sets":
            if sets := [row | {"open": "; ".join(row["open"])} for row in result.site_sets]:
                write_csv(path, *details.grid(sets))
        elif path.stem != "limits" or details.has_limits(problem, result):
            write_csv(path, *details.grid(getattr(result, path.stem), ("site", "quantity")))
    if not result.optimal or not is_linear(problem):
        logging.getLogger("gutp_hpc").info(
            "no shadow prices: they need `exact` and no trip charges or choices"
        )
    elif isinstance(problem, Instance):
        _write_prices(problem, result, prices)
    elif caveats.from_reader(problem, "parties", list) and details.has_limits(problem, result):
        write_csv(prices, PRICES, result._direct_prices())
    with plot_style.drawing():
        _front(problem, result).savefig(front_picture)
        flow_diagram.draw(problem, result, summary.title(problem, result)).savefig(flow_picture)
    return [path for path in every if path.exists()]


def _write_prices(instance: Instance, result: Result, path: Path) -> None:
    carbon_price, of_supply, of_demand = result.shadow_prices()
    sides = (
        ("supply", instance.suppliers, instance.supply, result.plan.sum(axis=1), of_supply),
        ("demand", instance.customers, instance.demand, result.plan.sum(axis=0), of_demand),
    )
    rows = [
        (side, *row, carbon_price) for side, *columns in sides for row in zip(*columns, strict=True)
    ]
    write_csv(path, PRICES, rows)


def _front(instance: Problem, result: Result) -> Figure:
    figure, front = plot_style.canvas(6.4, 4), result.front
    axes = figure.subplots()
    mixable = result.optimal and is_linear(instance)
    axes.plot(
        *front.T,
        ".-" if mixable else ".",
        color=plot_style.BLUE,
        label=f"front of {result.algorithm}",
    )
    for (prefer, name), marker in zip(summary.PLANS.items(), "sD^", strict=True):
        plan = result.choose(prefer=prefer)
        axes.plot(
            plan.cost, plan.emission, marker, color=plot_style.ORANGE, markersize=7, label=name
        )
    ring = {"markerfacecolor": "none", "markersize": 15, "color": plot_style.BLACK}
    axes.plot(result.cost, result.emission, "o", label="chosen plan", **ring)  # type: ignore[arg-type]
    axes.set(
        xlabel="Cost",
        ylabel="Emission",
        title=f"{plot_style.short(instance.name)}: cost against CO2",
    )
    axes.legend(loc="upper right", labelspacing=0.9)
    return figure
