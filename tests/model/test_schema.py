"""What follows from the one declaration of each field."""

import math
from unittest.mock import patch

import pytest

from gutp_hpc import InputError, Network, read_network, solve
from gutp_hpc._model.network.fields import FURTHER_TABLES, MAIN_TABLES, TABLES, Field, role_of
from gutp_hpc._reading.languages.english import headers_of
from gutp_hpc._reading.layouts.vocabulary import role
from tests.support import ROOT

FIELDS = [(table, key, field) for table, own in TABLES.items() for key, field in own.items()]
DIRECT = {
    "supply": [{"site": "Lyon", "quantity": 9}],
    "demand": [{"site": "Nice", "quantity": 5}],
    "lanes": [{"from": "Lyon", "to": "Nice", "cost": 2}],
}


def manual_table(table):
    """A field that means "the same" as the one before it shares that one's row."""
    rows = []
    for key, field in TABLES[table].items():
        is_amount = field.kind in ("number", "whole") and not field.counts_at_default
        absent = "no limit" if math.isinf(field.default) else f"{field.default:g}" * is_amount
        absent = "refused" if field.required else "" if key in ("distance", "mass") else absent
        name = f"`{key}`" + f" ({field.unit})" * (field.unit in ("km", "tonnes", "periods"))
        if rows and field.meaning in ("the same", rows[-1][2]) and absent == rows[-1][1]:
            rows[-1][0] += f", {name}"
        else:
            rows.append([name, absent, field.meaning])
    lines = ["|" + "".join(f" {cell} |" if cell else " |" for cell in row) for row in rows]
    return "\n".join([f"| In `{table}` | If absent | Meaning |", "|---|---|---|", *lines])


@pytest.mark.parametrize(("page", "tables"), [("networks", MAIN_TABLES), ("rules", FURTHER_TABLES)])
def test_the_manual_has_the_tables_of_the_schema(page, tables):
    text = "\n\n".join(map(manual_table, tables))
    assert text in (ROOT / "docs" / f"{page}.md").read_text(), f"it should be:\n{text}"


def test_each_declared_header_is_read_as_its_field():
    wrong = [
        header
        for table, key, _ in FIELDS
        for header in headers_of(table, key)
        if table in MAIN_TABLES and role(header) != role_of(table, key)
    ]
    assert wrong == []


def test_min_in_a_header_is_a_minimum_and_not_minutes(tmp_path):
    (tmp_path / "plants.csv").write_text("plant,supply,min supply\nLyon,9,0\nMetz,9,3\n")
    (tmp_path / "shops.csv").write_text("customer,demand\nNice,5\n")
    (tmp_path / "lanes.csv").write_text("from,to,cost\nLyon,Nice,1\nMetz,Nice,10\n")
    assert solve(read_network(tmp_path)).cost == 2 * 1 + 3 * 10


@pytest.mark.parametrize("algorithm", ["auto", "exact", "csc-aga"])
def test_a_field_that_no_solver_has_declared_is_refused(algorithm):
    with patch.dict(TABLES["lanes"], toll=Field("number", "not yet modelled")):
        assert solve(Network(**DIRECT), algorithm).cost == 10
        tolled = Network(**DIRECT | {"lanes": [DIRECT["lanes"][0] | {"toll": 1}]})
        with pytest.raises(InputError, match=r"the field lanes\.toll"):
            solve(tolled, algorithm)
