"""The tables that compare a study's variants."""

import numpy as np

from ...._model.validation import Floats
from ...tables.table import Cell, Table
from .. import statistics
from ..measures import MEASURES, RANKABLE
from ..statistics import Test
from ..study import Study, known, mean
from .blocks import TEST_HEADER, effect, number, outcome_cells, p_value, raw_p, text

_PAPER = {"F": "Tables 6 and 10", "HV": "Table 7", "CED": "Table 8"}
MOST_RANKED = 6
DISTANCES = ("IGD_plus", "epsilon_indicator")


def deviation(values: Floats, form: str = "#.3g") -> Cell:
    values = known(values)
    if len(values) == 1:
        return Cell("one run", "")
    finite = len(values) and np.isfinite(values).all()
    return number(values.std(ddof=1) if finite else np.inf if len(values) else np.nan, form)


def means(study: Study, name: str, instances: list[int] | slice = slice(None)) -> list[Cell]:
    """Each variant's mean, the best in bold."""
    measure = MEASURES[name]
    found = np.array([mean(values[instances]) for values in study.values[name]])
    scores = known(found) * measure.better
    best = scores.max() * measure.better if len(set(scores)) > 1 else np.nan
    return [number(value, measure.form, bool(value == best)) for value in found]


def against_reference(
    study: Study, name: str, groups: list[list[int]]
) -> dict[tuple[int, int], Test]:
    """(group, variant) → its test against the reference, corrected over all of them."""
    others = [at for at in range(len(study.labels)) if at != study.reference]
    keys = [(group, variant) for group in range(len(groups)) for variant in others]
    tests = [
        study.compare(name, variant, study.reference, groups[group]) for group, variant in keys
    ]
    return dict(zip(keys, statistics.holm(tests), strict=True))


def _test_note(study: Study) -> str:
    if len(study.labels) == 1:
        return "With one variant there is nothing to test."
    return (
        f"p (Holm-corrected) and the rank-biserial r compare with {study.labels[study.reference]}; "
        "r > 0 means larger values than it has."
    )


def standing(study: Study) -> str:
    """Each algorithm's first variant, or else the best few, by rising mean gap."""
    gaps = [(mean(study.values["gap"][at]), study.labels[at]) for at in study.one_of_each()]
    ranked = sorted(pair for pair in gaps if np.isfinite(pair[0]))[:MOST_RANKED]
    words = ", ".join(f"{gap:.1%} for {label}" for gap, label in ranked)
    return f"the mean gap is {words}" * bool(ranked)


def overview(study: Study) -> Table:
    names = ["F", "HV", "HV_share", "HV_strict", "CED", "gap", "evaluations", study.time]
    names += ["overload"] * study.ignores_capacity
    names += [*DISTANCES, *["best_F"] * (study.score != "F")]
    names += ["above_best_known"] * study.has("above_best_known")
    columns = [means(study, name) for name in names]
    rows = [
        [text(label), number(study.present[at].sum(), ".0f"), *(column[at] for column in columns)]
        for at, label in enumerate(study.labels)
    ]
    header = ["Variant", "Runs", *(MEASURES[name].title for name in names)]
    return Table(
        header, rows, "overview", "Means over all runs. The best is in bold; CED has no winner."
    )


def by_size(study: Study, name: str) -> Table:
    measure, groups = MEASURES[name], study.groups()
    tests = against_reference(study, name, list(groups.values()))
    rows = []
    for group, (key, members) in enumerate(groups.items()):
        averages, gaps = means(study, name, members), means(study, "gap", members)
        for at, label in enumerate(study.labels):
            values = known(study.values[name][at, members])
            extreme = (
                (values.min() if measure.better <= 0 and name != "overload" else values.max())
                if len(values)
                else np.nan
            )
            cells = [
                number(extreme, measure.form),
                averages[at],
                deviation(values, measure.form),
                gaps[at],
            ]
            rows.append([*map(text, (*key, label)), *cells, *outcome_cells(tests.get((group, at)))])
    extreme_title = {"CED": "Least", "overload": "Worst"}.get(name, "Best")
    paper = study.cite(_PAPER[name]) if name in _PAPER else ""
    header = ["Scenario", "Size", "Variant", extreme_title, "Mean", "SD", "Mean gap", *TEST_HEADER]
    return Table(
        header, rows, name, f"{measure.title} by scenario and size{paper}. {_test_note(study)}"
    )


def with_deviations(study: Study, names: tuple[str, ...], paper: str) -> Table:
    """Mean, SD and p of several measures side by side."""
    groups = study.groups()
    tested = [name for name in names if name in (*_PAPER, "best_F")]
    tests = {name: against_reference(study, name, list(groups.values())) for name in tested}
    rows = []
    for group, (key, members) in enumerate(groups.items()):
        averages = {name: means(study, name, members) for name in (*names, "gap")}
        for at, label in enumerate(study.labels):
            row = [text(" ".join(key)), text(label)]
            for name in names:
                row += [averages[name][at], deviation(study.values[name][at, members])]
                row += outcome_cells(tests[name].get((group, at)))[:3] if name in tests else []
            rows.append([*row, averages["gap"][at]])
    header = ["Instances", "Variant"]
    for name in names:
        header += [MEASURES[name].title, "SD", *TEST_HEADER[:3] * (name in tests)]
    caption = f"Means and standard deviations{study.cite(paper)}. {_test_note(study)}"
    return Table([*header, "Gap"], rows, "summary", caption)


def by_instance(study: Study) -> Table:
    names = [study.score, "HV", "CED", "gap", study.time, *DISTANCES]
    names += ["above_best_known"] * study.has("above_best_known")
    rows = []
    for instance, label in enumerate(study.instance_labels):
        columns = [means(study, name, [instance]) for name in names]
        rows += [
            [text(label), text(variant), *(column[at] for column in columns)]
            for at, variant in enumerate(study.labels)
        ]
    header = ["Instance", "Variant", *(MEASURES[name].title for name in names)]
    return Table(header, rows, "instances", f"Means per instance{study.cite('Table 11')}.")


def friedman(study: Study) -> Table:
    names = (study.score, "HV", "CED", study.time)
    tests = statistics.holm(
        [statistics.friedman(study.values[name], study.fixed) for name in names]
    )
    rows = [
        [
            text(MEASURES[name].title),
            number(test.observations, ".0f"),
            raw_p(test),
            p_value(test),
            effect(test, ".2f"),
        ]
        for name, test in zip(names, tests, strict=True)
    ]
    caption = f"Friedman tests over all variants, Holm-corrected{study.cite('Table 11')}."
    return Table(
        ["Measure", "Observations", "Raw p", "p", "Kendall's W"], rows, "friedman", caption
    )


def compared(study: Study, rank_by: str | None) -> list[str]:
    """The measures that decide a comparison, the chief one first."""
    names = [rank_by or study.score, study.score, "HV", *DISTANCES, "above_best_known"]
    return [name for name in dict.fromkeys(names) if study.has(name)]


def overall_tests(study: Study, name: str) -> dict[int, Test]:
    """Each variant against the reference, over all instances."""
    tests = against_reference(study, name, [list(range(len(study.instances)))])
    return {variant: test for (_, variant), test in tests.items()}


def overall(study: Study, names: list[str]) -> Table:
    rows = []
    for name in names:
        tests, averages = overall_tests(study, name), means(study, name)
        rows += [
            [text(MEASURES[name].title), text(label), averages[at], *outcome_cells(tests.get(at))]
            for at, label in enumerate(study.labels)
        ]
    header = ["Measure", "Variant", "Mean", *TEST_HEADER]
    return Table(header, rows, "tests", f"Over all instances. {_test_note(study)}")


def mean_ranks(study: Study, name: str) -> tuple[Floats, int]:
    """Each variant's mean rank, 1 for the best; and the number of observations behind them."""
    samples = statistics.observations(-MEASURES[name].better * study.values[name], study.fixed)
    if not samples.shape[1]:
        return np.full(len(study.labels), np.nan), 0
    return statistics.ranks(np.nan_to_num(samples)).mean(axis=1), samples.shape[1]


def ranks(study: Study) -> Table:
    left_out = {"overload": not study.ignores_capacity, "seconds": study.time != "seconds"}
    names = [name for name in RANKABLE if study.has(name) and not left_out.get(name)]
    columns = [mean_ranks(study, name)[0] for name in names]
    rows = [
        [
            text(label),
            *(number(own[at], ".2f", own[at] == own.min() < own.max()) for own in columns),
        ]
        for at, label in enumerate(study.labels)
    ]
    header = ["Variant", *(MEASURES[name].title for name in names)]
    return Table(header, rows, "mean-ranks", "Mean ranks on each measure; 1 is best.")
