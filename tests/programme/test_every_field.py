"""What-ifs and baselines on each field of the schema, against the independent model."""

import copy
import itertools
import json

import numpy as np
import pytest

from gutp_hpc import InputError, Network, solve
from gutp_hpc._model.network.fields import TABLES, editable
from gutp_hpc._output.plan import baseline
from tests.programme.cases import random_case, some_features
from tests.programme.reference import UNBOUNDED, Reference

FIELDS = [(table, field) for table in TABLES for field in editable(table)]
CASES, SEARCHED = 2, 2000


def cases_with(table, field, count=CASES):
    """Cases that use the field and have a best plan, each with that plan."""

    def usable():
        first = FIELDS.index((table, field)) * SEARCHED
        for seed in range(first, first + SEARCHED):
            case = random_case(seed, some_features(seed))
            if any(field in row for row in case.get(table, [])):
                try:
                    yield case, solve(Network(**case), prefer="cost"), np.random.default_rng(seed)
                except InputError:
                    continue

    found = list(itertools.islice(usable(), count))
    assert len(found) == count, f"cases.py does not make {table}.{field}"
    return found


def edited_by_hand(case, table, field, rng):
    """The arguments of `edit`, and the tables after that change."""
    case, kind = copy.deepcopy(case), TABLES[table][field].kind
    rows = [row for row in case[table] if field in row]
    key, name = next(iter(rows[rng.integers(len(rows))].items()))
    where = f'{"site" if table == "sites" else key}="{name}"'
    rows = [row for row in case[table] if row[key] == name]
    if kind == "flag":
        for row in rows:
            row[field] = False
            if field != "open":
                del row[field]
        return {"set": f"{table}.{field}=false {where}"}, case
    factor = 2 if kind == "whole" or rng.random() < 0.5 else 0.5
    for row in rows:
        row |= {field: factor * row[field]} if field in row else {}
    return {"scale": f"{table}.{field}={factor} {where}"}, case


def what_if_agrees(case, table, field, rng):
    edit, by_hand = edited_by_hand(case, table, field, rng)
    try:
        Network(**by_hand)
    except InputError:
        with pytest.raises(InputError):
            Network(**case).edit(**edit)
        return
    least = Reference(by_hand).least((1, 0))
    try:
        cost = solve(Network(**case).edit(**edit), prefer="cost").cost
    except InputError as error:
        assert least in (None, UNBOUNDED) or "without limit" in str(error), (edit, error)
    else:
        assert least == UNBOUNDED or cost == pytest.approx(least, abs=1e-4), edit


def baseline_agrees(case, flows, path):
    """With its lanes held, the model has a plan exactly if no limit is broken, at that cost.

    A site that may close is open only if it sends something, or for a rule.
    """
    reference = Reference(case)
    held = {name: 0 for name in reference.columns if name[0] == "flows"}
    held |= {("flows", *list(row.values())[:-1]): row["quantity"] for row in flows}
    is_ruled = any(rule["on"] == "open" for rule in case["rules"])
    for name, (lower, upper, *_) in reference.columns.items():
        sends = name[1] in {row["from"] for row in flows}
        if name[0] == "open" and lower < upper and (sends or not is_ruled):
            held[name] = int(sends)
    path.write_text(json.dumps({"flows": flows}))
    today, least = baseline.find(Network(**case), path), reference.least((1, 0), fixed=held)
    assert bool(today.breaks) == (least is None), today.breaks
    assert least is None or today.cost == pytest.approx(least, abs=1e-4)


@pytest.mark.parametrize(("table", "field"), FIELDS)
def test_a_what_if_and_a_baseline_take_each_field(table, field, tmp_path):
    for case, best, rng in cases_with(table, field):
        what_if_agrees(case, table, field, rng)
        if flows := best.flows:
            baseline_agrees(case, flows, tmp_path / "today.json")
            flows[rng.integers(len(flows))]["quantity"] += int(rng.choice([1, 7]))
            baseline_agrees(case, flows, tmp_path / "today.json")
