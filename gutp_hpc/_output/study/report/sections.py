"""Which tables and figures each kind of study gets."""

from functools import partial
from typing import Any

from ...._model.problem import is_linear
from ...tables.table import Table
from ..measures import MEASURES
from ..settings import budget_words
from ..study import Study
from ..taguchi import OrthogonalArray
from . import case, comparison, repair, stabilisation, tuning
from .blocks import Picture, Section
from .plots import anytime, distributions, figures, trace_figures

# Beyond these, a figure would be illegible; the tables still hold everything.
MOST_DRAWN_VARIANTS, MOST_DRAWN_INSTANCES = 16, 24


def study_section(study: Study, rank_by: str | None) -> Section:
    variants, instances, seeds = study.rows.shape
    section = Section(
        study.name, [f"Variants: {variants}. Instances: {instances}. Seeds: {seeds}."]
    )
    if missing := int((~study.present).sum()):
        section.paragraphs.append(
            f"{missing:,} of its {study.present.size:,} runs are missing (not yet run, or failed). "
            "Means are over the runs that exist, and tests over those that the variants share."
        )
    if not study.present.any():
        return section
    if seeds == 1:
        section.paragraphs.append("With one seed, nothing is known of the spread between runs.")
    if not all(map(is_linear, study.instances)):
        section.paragraphs.append(
            "With trip charges or choices, the gap is to a lower bound, and so overstates."
        )
    section.paragraphs += plugin_notes(study)
    if study.analysis == "tuning":
        section.blocks += tuning.blocks(OrthogonalArray(study))
        return section
    section.blocks.append(comparison.overview(study))
    if study.analysis == "case":
        case.fill(section, study)
    elif study.analysis == "stabilisation":
        section.blocks += stabilisation.blocks(study)
    elif study.analysis == "repair":
        section.blocks.append(repair.table(study))
    else:
        section.blocks += _tables(study, rank_by)
        if variants <= MOST_DRAWN_VARIANTS:
            chief = comparison.compared(study, rank_by)[0]
            section.blocks += _pictures(study, chief) if study.analysis != "readings" else []
            if study.analysis != "sensitivity" and any(curves := anytime.curves(study)):
                draw = partial(anytime.draw, study, curves)
                section.blocks.append(Picture("anytime", anytime.CAPTION, draw))
                if study.analysis == "comparison":
                    draw = partial(distributions.ecdf, study, curves, chief)
                    section.blocks.append(Picture("ecdf", distributions.ECDF_CAPTION, draw))
        else:
            section.paragraphs.append(
                f"Figures are drawn for up to {MOST_DRAWN_VARIANTS} variants."
            )
    return section


def plugin_notes(study: Study) -> list[str]:
    """What is not known of the variants that are plain functions."""
    notes = []
    for at, budget in study.plugins.items():
        words = budget_words(budget)
        held = f"The budget of {words} could not" if words else "No budget can"
        notes.append(
            f"{study.labels[at]} is a plug-in. {held} be enforced on it, and the number of plans "
            "that it scored is unknown."
        )
    if study.score != "F":
        notes.append(
            "A plug-in cannot pick its plan from its front, so the variants are compared by the "
            "best F on each front. F, the gap, the cost and the emission depend on who picked."
        )
    return notes


def _tables(study: Study, rank_by: str | None) -> list[Table]:
    overall, score = comparison.overall(study, comparison.compared(study, rank_by)), study.score
    if study.analysis == "readings":
        return [overall]
    if study.analysis == "ablation":
        return [comparison.with_deviations(study, ("HV", score, "CED"), "Table 9"), overall]
    if study.analysis == "sensitivity":
        names = ("cost", "emission", score, "HV", "CED")
        return [comparison.with_deviations(study, names, "Table 12"), overall]
    tables = [
        comparison.by_size(study, name)
        for name in (score, "HV", "CED", *["overload"] * study.ignores_capacity)
    ]
    tables += [comparison.by_instance(study), comparison.friedman(study)]
    return [overall, comparison.ranks(study), *tables] if len(study.labels) > 1 else tables


def _pictures(study: Study, chief: str) -> list[Picture]:
    def picture(name: str, what: str, paper: str, draw: Any, *arguments: Any) -> Picture:
        return Picture(name, f"{what}{study.cite(paper)}.", partial(draw, study, *arguments))

    score = MEASURES[study.score].title
    boxed = {study.score: f"{score} (less is better)", "HV": "HV (more is better)", "CED": "CED"}
    pictures = [
        picture(
            "bars", "Cost, emission and time, with one SD", "Figures 5 to 9, 19 and 26",
            figures.bars,
        ),
        picture(
            "boxes", f"{score}, HV and CED of all runs", "Figures 10, 11, 16, 17 and 27",
            figures.boxes, boxed,
        ),
        picture(
            "fronts", "Up to 40 points of the first seed's fronts", "Figures 12 to 14, 21 and 23",
            figures.fronts,
        ),
        picture(
            "convergence", "Each generation's best: mean and one SD", "Figures 15, 18 and 25",
            trace_figures.convergence, study.representatives()[-1],
        ),
    ]  # fmt: skip
    if study.analysis == "sensitivity":
        what, totals = "Cost and emission of all runs", {"cost": "Cost", "emission": "Emission"}
        pictures.append(picture("variability", what, "Figure 24", figures.boxes, totals))
    if study.analysis == "comparison":
        if len(study.seeds) > 1:
            draw = partial(distributions.attainment, study)
            pictures.append(Picture("attainment", distributions.ATTAINMENT_CAPTION, draw))
        what = "Time against quality"
        pictures.append(picture("time-quality", what, "Figure 20", figures.time_against_quality))
        if len(study.groups()) < len(study.instances) <= MOST_DRAWN_INSTANCES:
            what = "Time per instance"
            pictures.append(picture("time", what, "Figure 22", figures.time_per_instance))
    ranks, count = comparison.mean_ranks(study, chief)
    if min(len(ranks), count) > 1:
        caption = (
            "Mean ranks. A thick bar spans variants that Nemenyi's test cannot tell apart at 0.05."
        )
        draw = partial(figures.critical_difference, study, MEASURES[chief].title, ranks, count)
        pictures.append(Picture("ranks", caption, draw))
    return pictures
