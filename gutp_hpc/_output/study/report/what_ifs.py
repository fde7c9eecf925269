"""The section of a study of scenarios, in a planner's words."""

import math
import re
from functools import partial
from typing import Any

import numpy as np

from ...._model.fronts import Question
from ...._model.presentation import wording
from ...location import chart
from ...tables.columns import column
from ...tables.table import Cell, Table
from ..what_ifs import WhatIfs
from .blocks import BLANK, Picture, Section, count, text
from .plots import what_if_figures

# The page and LaTeX show so many rows of a table; CSV and the workbook have all.
SHOWN_ROWS = 200
MAIN_TABLE = "scenarios"
PERCENTILES = {"least": 0, "5%": 5, "25%": 25, "median": 50, "75%": 75, "95%": 95, "most": 100}


def section(study: WhatIfs) -> Section:
    found = Section(study.title, _overview(study), has_workbook=True)
    if not len(study.rows):
        return found
    swept = _by_count(study, 0, "count") + _by_count(study, 1, "max_open")
    found.blocks += [*swept, _against_base(study)]
    if losses := _losses(study):
        found.blocks.append(losses)
    if not study.has_plan.all():
        causes = zip(study.names, study.bottlenecks, strict=True)
        rows = [[text(name), _note(cause)] for name, cause in causes if cause]
        caption = "Why some have no plan."
        found.blocks.append(
            Table(["scenario", "bottleneck"], rows, "bottlenecks", caption, SHOWN_ROWS)
        )
    if not study.has_plan.any():
        return found
    groups = _spread_groups(study, is_sweep=bool(swept))
    if groups:
        found.blocks.append(_spread(study, groups))
        draw = partial(what_if_figures.spread, study, groups, _titles(study))
        found.blocks.append(
            Picture("spread", "How the totals are spread; the line is the base.", draw, False)
        )
    if study.has_emission:
        draw = partial(what_if_figures.fronts, study, _titles(study))
        found.blocks.append(Picture("fronts", what_if_figures.FRONTS_CAPTION, draw, False))
    header = ["from", "to"] + ["mode"] * any(mode for *_, mode in study.lanes)
    found.blocks.append(_use(study, "lane", header, study.lanes))
    found.blocks.append(_use(study, "site", ["site"], study.sites))
    return found


def _titles(study: WhatIfs) -> dict[str, str]:
    return {
        name: column("quantity" if name == "shortfall" else name, title).heading(study.units)
        for name, title in _names(study).items()
        if study.has_emission or name != "emission"
    }


def _names(study: WhatIfs) -> dict[str, str]:
    return {"cost": study.objective.name, "emission": "CO2", "shortfall": "unmet demand"}


def _amount(value: float, signed: bool = False) -> Cell:
    if math.isnan(value):
        return BLANK
    return Cell("+" * bool(signed and value > 0) + wording.number(value), float(value))


def _share(share: float, signed: bool = False) -> Cell:
    if not math.isfinite(share):
        return BLANK
    return Cell(format(100 * share, "+.2f" if signed and share else ".1f"), 100 * float(share))


def _overview(study: WhatIfs) -> list[str]:
    lines = [f"{study.missing:,} scenarios are missing (not yet run, or failed)."] * bool(
        study.missing
    )
    if not len(study.rows):
        return lines
    units, options = study.units, study.results.options(study.rows[0])
    question, lacking = Question.of(options), int((~study.has_plan).sum())
    objective = study.objective
    asked = wording.question(question if study.has_emission else Question("cost"), units, objective)
    short = int((study.values["shortfall"] > 0).sum())
    lines.append(
        f"{len(study.rows):,} scenarios of {study.base.name}, each with its own "
        f"{asked[0].lower()}{asked[1:]}. With no plan: {lacking:,}. With unmet demand: {short:,}."
    )
    if study.has_base and study.has_plan[0]:
        totals = f"{objective.verb} {wording.roughly(study.shown('cost')[0], units.cost)}"
        if study.has_emission:
            totals += f" and emits {wording.roughly(study.values['emission'][0], units.emission)}"
        name = "" if study.scenarios[0].kind == "base" else f", {study.names[0]},"
        lines.append(f"The base{name} {totals}.")
    if short and objective.sign > 0:
        lines.append("A plan that leaves demand unmet ships less, and so may look cheaper.")
    if question.weights is None and study.priced:
        price = wording.amount(study.priced[0], units.price)
        lines.append(
            "Each plan is balanced on its own front, so its cost alone does not say whether a "
            f'scenario is better. "With CO2 priced" does: it asks each front at {price}, the '
            "carbon price of the base's plan."
        )
    elif question.weights is None and study.has_emission:
        lines.append(
            "Each balanced plan is balanced on its own front. To compare like with like, give the "
            'study `prefer = "cost"` or a `carbon_price`.'
        )
    if unproven := int((~study.results.runs["optimal"][study.rows] & study.has_plan).sum()):
        lines.append(
            f"{unproven:,} plans are not proven optimal, so small differences may be noise."
        )
    return lines


def _against_base(study: WhatIfs) -> Table:
    titles, header, columns = _titles(study), ["scenario"], [list(map(text, study.names))]
    for name, title in titles.items():
        header.append(title)
        columns.append(list(map(_amount, study.shown(name).tolist())))
        if name != "shortfall":
            change, base = study.shown_change(name), abs(study.values[name][0]) or math.nan
            header += [f"{_names(study)[name]}: change{unit}" for unit in ("", " (%)")]
            columns.append([_amount(x, True) for x in change.tolist()])
            columns.append([_share(x / base, True) for x in change.tolist()])
    for at in np.flatnonzero(~study.has_plan).tolist():
        columns[1][at] = Cell("no plan", "no plan")
    if study.priced:
        # Where it is the only fair comparison, it comes first.
        is_asked = Question.of(study.results.options(study.rows[0])).asked
        at = len(header) if is_asked else 1
        header.insert(at, "with CO2 priced: change")
        columns.insert(at, [_amount(study.objective.of(x), True) for x in study.priced[1].tolist()])
    if any(study.open):
        base_open = study.open[0] if study.has_base else set()
        header += ["sites open", "opened", "closed"]
        columns.append(
            [
                count(len(own) if ok else None)
                for own, ok in zip(study.open, study.has_plan, strict=True)
            ]
        )
        for sites in (lambda own: own - base_open, lambda own: base_open - own):
            columns.append(
                [
                    _note(", ".join(sorted(sites(own))) * bool(ok))
                    for own, ok in zip(study.open, study.has_plan, strict=True)
                ]
            )
    # The named scenarios go before the draws, so that the page shows them.
    order = [at for members in sorted(study.groups.values(), key=len) for at in members]
    rows = [[column[at] for column in columns] for at in order]
    return Table(header, rows, MAIN_TABLE, "Each scenario against the base.", SHOWN_ROWS)


def _by_count(study: WhatIfs, which: int, name: str) -> list[Table | Picture]:
    """Where the scenarios sweep this one of their limits on the number of sites."""
    sweeps: dict[str, dict[int, int]] = {}
    for at, (title, limit) in enumerate(zip(study.names, study.limit, strict=True)):
        rest, edits = re.subn(rf"(, )?\b{name} = \d+", "", title)
        if edits and (sites := limit[which]) is not None:
            sweeps.setdefault(rest.removeprefix(", "), {})[sites] = at
    sweeps = {rest: dict(sorted(own.items())) for rest, own in sweeps.items() if len(own) > 1}
    if not sweeps:
        return []
    titles, label = _titles(study), "sites" if name == "count" else "sites, at most"
    figures = {titles[x]: study.shown(x) for x in titles if x != "shortfall"}
    others = {titles["shortfall"]: study.shown("shortfall")}
    others["mean distance (km)"] = study.mean_distance
    figures |= {title: values for title, values in others.items() if np.nansum(values)}
    named, rows = len(sweeps) > 1, []
    for rest, own in sweeps.items():
        for sites, at in own.items():
            opened = ", ".join(sorted(study.open[at])) if study.has_plan[at] else "no plan"
            amounts = (_amount(float(values[at])) for values in figures.values())
            rows.append([*[text(rest)] * named, count(sites), *amounts, _note(opened)])
    header, caption = [*["scenarios"] * named, label, *figures, "open"], "By the number of sites."
    series = {
        rest: (list(own), {title: values[[*own.values()]] for title, values in figures.items()})
        for rest, own in sweeps.items()
    }
    draw = partial(chart.by_count, series, label)
    more = f" The first {chart.MOST_LINES} sweeps are drawn." * (len(sweeps) > chart.MOST_LINES)
    return [
        Table(header, rows, f"by_{name}", caption, SHOWN_ROWS),
        Picture(f"{name}_chart", caption + more, draw, False),
    ]


def _note(words: str) -> Cell:
    return text(words)._replace(tone="wrap" * (len(words) > 50))


def _losses(study: WhatIfs) -> Table | None:
    """A loss hurts first by leaving no plan, then by unmet demand, then by what is minimised."""
    weights = Question.of(study.results.options(study.rows[0])).weights or (1.0, 0.0)
    titles, ranked = _titles(study), []
    changes = {name: study.shown_change(name) for name in _names(study)}
    worse_by = weights[0] * study.change("cost") + weights[1] * changes["emission"]
    worse_by = study.priced[1] if study.priced else worse_by
    for name, members in study.groups.items():
        if study.scenarios[members[0]].kind == "site out":
            done = [at for at in members if study.has_plan[at]]
            means = {key: own[done].mean() if done else math.nan for key, own in changes.items()}
            lacking = 1 - len(done) / len(members)
            harm = [lacking, means["shortfall"], worse_by[done].mean() if done else math.nan]
            cells = [text(name), _share(lacking), *(_amount(means[key], True) for key in titles)]
            ranked.append((np.nan_to_num(harm).tolist(), cells))
    ranked.sort(key=lambda pair: pair[0], reverse=True)
    header = ["loss", "no plan (%)", *(f"change in {title}" for title in titles.values())]
    caption = "The sites whose loss hurts most, worst first. Over draws, the mean change."
    rows = [cells for _, cells in ranked]
    return Table(header, rows, "losses", caption, SHOWN_ROWS) if rows else None


def _spread_groups(study: WhatIfs, is_sweep: bool) -> dict[str, list[int]]:
    """Each set of draws, and the values of a column; or else all scenarios, but for a sweep."""
    groups = {name: members for name, members in study.groups.items() if len(members) > 1}
    values = [own[0] for own in study.groups.values() if len(own) == 1]
    values = [at for at in values if study.scenarios[at].kind == "value"]
    groups = {"as read": values} | groups if len(values) > 1 else groups
    if not (groups or is_sweep):
        groups = {"all scenarios": list(range(len(study.rows)))}
    return {name: own for name, own in groups.items() if study.has_plan[own].sum() > 1}


def _spread(study: WhatIfs, groups: dict[str, list[int]]) -> Table:
    rows = []
    for group, members in groups.items():
        done = [at for at in members if study.has_plan[at]]
        for name, title in _titles(study).items():
            values = study.shown(name)[done]
            figures = (
                values.mean(),
                values.std(ddof=1),
                *np.percentile(values, list(PERCENTILES.values())),
            )
            counts = count(len(done)), count(len(members) - len(done))
            rows.append([text(group), text(title), *counts, *map(_amount, figures)])
    header = ["scenarios", "total", "with a plan", "with none", "mean", "SD", *PERCENTILES]
    return Table(
        header, rows, "percentiles", "The spread, over the scenarios that have a plan.", SHOWN_ROWS
    )


def _use(study: WhatIfs, name: str, header: list[str], tally: dict[Any, np.ndarray]) -> Table:
    plans, titles = int(study.has_plan.sum()), ("mean quantity", "in the base")
    figures = ["used in (%)", *(column("quantity", x).heading(study.units) for x in titles)]
    rows = []
    for key in sorted(tally, key=lambda key: (-tally[key][:2]).tolist()):
        (used, total, base), names = tally[key], [key] if isinstance(key, str) else key
        amounts = _share(used / plans), _amount(total / plans), _amount(base)
        rows.append([*map(text, names[: len(header)]), *amounts])
    caption = f"How often each {name} is used, in {plans:,} plans."
    caption += " One that none uses is left out." * (name == "lane")
    return Table([*header, *figures], rows, f"{name}s", caption, SHOWN_ROWS)
