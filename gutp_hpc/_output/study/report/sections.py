"""Which tables and figures each kind of study gets."""

from functools import partial

from ...._model.problem import is_linear
from ...tables.table import Table
from .. import statistics
from ..study import Study
from ..taguchi import OrthogonalArray
from . import anytime, case, comparison, figures, repair, stabilisation, trace_figures, tuning
from .blocks import Picture, Section

# Beyond these, a figure would be illegible; the tables still hold everything.
MOST_DRAWN_VARIANTS, MOST_DRAWN_INSTANCES = 16, 24


def study_section(study: Study) -> Section:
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
        section.blocks += _tables(study)
        if variants <= MOST_DRAWN_VARIANTS:
            section.blocks += _pictures(study) if study.analysis != "readings" else []
            if study.analysis != "sensitivity" and any(curves := anytime.curves(study)):
                draw = partial(anytime.draw, study, curves)
                section.blocks.append(Picture("anytime", anytime.CAPTION, draw))
        else:
            section.paragraphs.append(
                f"Figures are drawn for up to {MOST_DRAWN_VARIANTS} variants."
            )
    return section


def _tables(study: Study) -> list[Table]:
    if study.analysis == "readings":
        return [comparison.overall(study)]
    if study.analysis == "ablation":
        return [comparison.with_deviations(study, ("HV", "F", "CED"), "Table 9")]
    if study.analysis == "sensitivity":
        return [
            comparison.with_deviations(study, ("cost", "emission", "F", "HV", "CED"), "Table 12")
        ]
    names = ["F", "HV", "CED"]
    names += ["overload"] * study.ignores_capacity
    tables = [comparison.by_size(study, name) for name in names]
    return [*tables, comparison.by_instance(study), comparison.friedman(study)]


def _pictures(study: Study) -> list[Picture]:
    instance = study.representatives()[-1]
    boxed = {"F": "F (less is better)", "HV": "HV (more is better)", "CED": "CED"}
    pictures = [
        Picture(
            "bars",
            "Cost, emission and time, with one SD (the paper's Figures 5 to 9, 19 and 26).",
            partial(figures.bars, study),
        ),
        Picture(
            "boxes",
            "F, HV and CED of all runs (the paper's Figures 10, 11, 16, 17 and 27).",
            partial(figures.boxes, study, boxed),
        ),
        Picture(
            "fronts",
            "Up to 40 points of the first seed's fronts (the paper's Figures 12 to 14, 21 and 23).",
            partial(figures.fronts, study),
        ),
        Picture(
            "convergence",
            "Each generation's best: mean and one SD (the paper's Figures 15, 18 and 25).",
            partial(trace_figures.convergence, study, instance),
        ),
    ]
    if study.analysis == "sensitivity":
        draw = partial(figures.boxes, study, {"cost": "Cost", "emission": "Emission"})
        pictures.append(
            Picture("variability", "Cost and emission of all runs (the paper's Figure 24).", draw)
        )
    if study.analysis == "comparison":
        draw = partial(figures.time_against_quality, study)
        pictures.append(
            Picture("time-quality", "Time against quality (the paper's Figure 20).", draw)
        )
        if len(study.groups()) < len(study.instances) <= MOST_DRAWN_INSTANCES:
            draw = partial(figures.time_per_instance, study)
            pictures.append(Picture("time", "Time per instance (the paper's Figure 22).", draw))
    if min(statistics.observations(study.values["F"], study.fixed).shape) > 1:
        caption = (
            "Mean ranks. A thick bar spans variants that Nemenyi's test cannot tell apart at 0.05."
        )
        pictures.append(Picture("ranks", caption, partial(figures.critical_difference, study)))
    return pictures
