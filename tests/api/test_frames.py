"""Data frames in and out."""

import tempfile
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pytest

from gutp_hpc import InputError, Instance, read_instance, read_network, solve
from gutp_hpc._model.problem import digest

LANES = {
    "from": ["Lyon", "Lyon", "Metz", "Metz"],
    "to": ["Paris", "Dijon"] * 2,
    "cost": [4, 6, 5, 3],
}
SITES = {
    "plants": {"plant": ["Lyon", "Metz"], "capacity": [30, 40]},
    "shops": {"shop": ["Paris", "Dijon"], "demand": [20, 25]},
}
FORMS = {
    "pandas": pd.DataFrame,
    "nullable": lambda x: pd.DataFrame(x).convert_dtypes(),
    "indexed": lambda x: pd.DataFrame(x).set_index(list(x)[:-1]),
    "filtered": lambda x: pd.DataFrame(x).rename(lambda at: 7 + 2 * at),
    "series": lambda x: pd.DataFrame(x).set_index(list(x)[:-1])[list(x)[-1]],
    "polars": pl.DataFrame,
    "columns": lambda x: {key: np.array(own) for key, own in x.items()},
    "rows": lambda x: pd.DataFrame(x).to_dict("records"),
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("costs", [[np.nan, 6, 5, 3], [0.125, 1e-3, np.nan, 1234.5]])
def test_a_table_is_read_as_its_file_is(form, costs):
    tables = SITES | {"lanes": LANES | {"cost": costs}}
    with tempfile.TemporaryDirectory() as folder:
        for name, table in tables.items():
            pd.DataFrame(table).to_csv(Path(folder, f"{name}.csv"), index=False)
        expected = read_network(*Path(folder).iterdir())
    assert digest(read_network({name: FORMS[form](x) for name, x in tables.items()})) == digest(
        expected
    )


def test_a_matrix_keeps_an_index_of_ids():
    tables = {
        "cost": pd.DataFrame([[4, 6], [5, 3]], index=[1, 2], columns=[11, 12]),
        "supply": pd.DataFrame({"plant": [1, 2], "supply": [30, 40]}),
        "demand": pd.DataFrame({"shop": [11, 12], "demand": [20, 25]}),
    }
    instance = read_instance(tables)
    assert (instance.suppliers, solve(instance).cost) == (("1", "2"), 155)


@pytest.mark.parametrize(
    "frame", [lambda x: pd.DataFrame(x).astype({"month": "M8[ns]"}), pl.DataFrame]
)
def test_dates_are_periods(frame):
    months = [date(2027, 2, 1), date(2027, 1, 1)] * 2
    shops = frame({"shop": ["Paris"] * 2 + ["Dijon"] * 2, "month": months, "demand": [1, 2, 3, 4]})
    network = read_network(SITES | {"lanes": LANES, "shops": shops})
    assert network.periods == ("2027-01-01", "2027-02-01")


def test_a_table_called_today_is_the_baseline():
    today = {"from": ["Metz", "Lyon"], "to": ["Paris", "Dijon"], "quantity": [20, 25]}
    result = solve(read_network(SITES | {"lanes": LANES, "today": today}))
    assert (result.cost, result.compare().cost) == (155, 250)


@pytest.mark.parametrize(("given", "message"), [
    (SITES | {"lanes": LANES | {"cost": [4, "six", 5, 3]}}, "lanes, row 3, column C: 'six'"),
    (SITES | {"lanes": LANES | {"cost": [4]}}, "lanes: its columns differ in length"),
    (SITES | {"lanes": "lanes.csv"}, "lanes: must be a data frame"),
    (SITES, "no cost was found"),
    (pd.DataFrame(LANES), "one dict of tables"),
    ({}, "give each table a name"),
])  # fmt: skip
def test_bad_tables_are_refused(given, message):
    with pytest.raises(InputError, match=message):
        read_network(given)


@pytest.mark.parametrize(("algorithm", "options"), [("exact", {}), ("ga", {"capacity": "ignore"})])
def test_the_frames_of_a_result_add_up_and_keep_their_columns(algorithm, options):
    instance = Instance([30, 40], [20, 25], [[4, 6], [5, 3]], [[3, 1], [1, 4]])
    frames = (result := solve(instance, algorithm, **options)).frames()
    for name in ("flows", "cost_to_serve", "by_kind", "by_mode"):
        totals = frames[name][["cost", "emission"]].sum().tolist()
        assert totals == pytest.approx([result.cost, result.emission])
    assert frames["stock"].empty and "quantity" in frames["stock"]
