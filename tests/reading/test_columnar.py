"""Arrow streams, Parquet files and the other ways in which Python hands over a table."""

import copy
import math
import os
import pickle
import subprocess
import sys
from datetime import datetime
from zoneinfo import ZoneInfo

import duckdb
import nanoarrow
import numpy as np
import pandas as pd
import polars as pl
import pytest

from gutp_hpc import InputError, Network, read_network, solve
from gutp_hpc._model.problem import digest
from gutp_hpc._reading.cells.formats import columnar, frames

TABLES = {
    "plants": {"plant": ["Lyon", "Metz"], "supply": [30.0, 40.0]},
    "shops": {"shop": ["Paris"], "demand": [50.0]},
    "lanes": {"from": ["Lyon", "Metz"], "to": ["Paris"] * 2, "cost": [1.0, 2.0]},
}


@pytest.fixture(params=["Polars", "Parquet"])
def through(request, tmp_path):
    """Read these columns, with the other tables, from frames or from files."""

    def read(**changed):
        tables = {name: pl.DataFrame(columns) for name, columns in (TABLES | changed).items()}
        for name, frame in tables.items():
            frame.write_parquet(tmp_path / f"{name}.parquet")
        return read_network(tables if request.param == "Polars" else tmp_path)

    return read


def test_a_stream_that_gives_its_rows_once():
    rules = {"name": ["bay"], "from": ["Lyon"], "maximum": [15.0]}
    once = nanoarrow.ArrayStream(pl.DataFrame(rules))
    assert solve(read_network(TABLES | {"rules": once})).cost == 15 + 35 * 2


def test_a_relation_of_duckdb():
    lanes = duckdb.sql("""SELECT 'Metz' AS "from", 'Paris' AS "to", 3 AS cost""")
    plants = {"plant": ["Metz"], "supply": [99]}
    assert solve(read_network(TABLES | {"lanes": lanes, "plants": plants})).cost == 150


def test_infinity_is_no_limit_and_a_column_of_nulls_is_empty(through):
    plants = {"plant": ["Lyon", "Metz"], "supply": [math.inf, 40.0], "remark": [None, None]}
    assert solve(through(plants=plants)).cost == 50


@pytest.mark.parametrize("zone", ["Europe/Paris", "America/Los_Angeles"])
def test_a_time_is_that_of_its_own_zone(through, zone):
    months = [datetime(2027, month, 1, tzinfo=ZoneInfo(zone)) for month in (1, 7)]
    shops = {"shop": ["Paris"] * 2, "month": months, "demand": [5.0, 6.0]}
    assert through(shops=shops).periods == ("2027-01-01", "2027-07-01")
    assert read_network(TABLES | {"shops": pd.DataFrame(shops)}).periods[0] == "2027-01-01"


def test_the_zone_of_the_machine_changes_nothing(tmp_path):
    query = "SELECT TIMESTAMPTZ '2027-01-01 00:00:00+00' AS month"
    duckdb.sql(query).write_parquet(str(path := tmp_path / "a.parquet"))
    program = (
        "import pathlib, sys; from gutp_hpc._reading.cells.formats import parquet; "
        "print(parquet.read(pathlib.Path(sys.argv[1])).rows[1][0])"
    )
    env = os.environ | {"TZ": "America/Los_Angeles"}
    said = subprocess.check_output([sys.executable, "-c", program, path], env=env, text=True)
    assert said == "2027-01-01 00:00:00\n"


def one_column(schema, values):
    """A table in Arrow's form, with a column of this type that holds these whole numbers."""
    data = nanoarrow.c_buffer(values, nanoarrow.int64())
    column = nanoarrow.c_array_from_buffers(schema, len(values), [None, data])
    table = nanoarrow.struct({"when": schema})
    return nanoarrow.ArrayStream(
        nanoarrow.c_array_from_buffers(table, len(values), [None], children=[column])
    )


def test_a_zone_that_is_an_offset():
    schema = nanoarrow.timestamp("s", "-05:30")
    assert frames.read("t", one_column(schema, [0])).rows[1] == ["1969-12-31 18:30:00"]


@pytest.mark.parametrize("frequency", ["Y", "Q", "Q-MAR", "M", "W", "W-WED", "D", "h"])
def test_the_periods_of_pandas_keep_their_names(frequency):
    periods = pd.period_range("2026-12-30", periods=5, freq=frequency)
    metadata = f'{{"freq": "{periods.freqstr}"}}'.encode()
    schema = nanoarrow.extension_type(nanoarrow.int64(), "pandas.period", metadata)
    rows = frames.read("t", one_column(schema, periods.asi8.tolist())).rows
    assert rows[1:] == [[str(period)] for period in periods]


def test_an_array_of_nanoseconds_holds_dates():
    months = np.array(["2027-02-01", "2027-01-01"], "datetime64[ns]")
    shops = {"shop": ["Paris"] * 2, "month": months, "demand": [5, 6]}
    assert read_network(TABLES | {"shops": shops}).periods == ("2027-01-01", "2027-02-01")


def test_the_gaps_of_pandas_in_a_dict():
    lanes = [
        {"from": "Lyon", "to": "Paris", "cost": 1, "capacity": pd.NA, "mode": pd.NA},
        {"from": "Metz", "to": "Paris", "cost": 2, "capacity": 25, "mode": pd.NA},
    ]
    assert solve(read_network(TABLES | {"lanes": lanes})).cost == 70
    supply = {"site": ["Lyon", "Metz"], "quantity": [pd.NA, 1]}
    assert solve(Network(supply, [{"site": "Paris", "quantity": 50}], lanes)).cost == 50


def test_long_text_that_comes_again_and_again_is_refused(tmp_path, monkeypatch):
    query = "SELECT repeat('x', 100000) AS remark FROM range(12)"
    duckdb.sql(query).write_parquet(str(path := tmp_path / "a.parquet"))
    monkeypatch.setattr(columnar, "MAX_FILE_BYTES", 2**20)
    for source in (path, {"a": duckdb.sql(query)}):
        with pytest.raises(InputError, match="MiB of text or more; the limit is 1 MiB"):
            read_network(source)


@pytest.mark.parametrize(
    "twin", [copy.copy, copy.deepcopy, lambda x: pickle.loads(pickle.dumps(x))]
)
def test_a_copy_and_a_pickle_know_what_they_were_read_from(twin, tmp_path):
    (tmp_path / "plants.csv").write_text("plant,supply,lat,lon\nLyon,30,45.76,4.84\n")
    (tmp_path / "shops.csv").write_text("shop,demand,lat,lon\nParis,20,48.86,2.35\n")
    network = read_network(tmp_path, cost_per_km={"road": 0.08, "rail": 0.1})
    edited = network.edit(set="cost=10")
    assert edited.lanes["cost"] == pytest.approx([10 + cost for cost in network.lanes["cost"]])
    assert twin(network).edit(set="cost=10").lanes == edited.lanes
    assert twin(edited).edit(scale="cost=2").lanes == edited.edit(scale="cost=2").lanes
    assert digest(twin(network)) == digest(network)
    with pytest.raises(InputError, match="holds the input"):
        solve(twin(network)).write(tmp_path)


@pytest.mark.parametrize("weight", [1e-3, 1e-9, 1e-13])
def test_a_rule_with_a_tiny_weight(weight):
    network = Network(
        [{"site": "Mill", "product": "wheat", "cost": 1}],
        [{"site": "Shop", "product": "flour", "quantity": 9, "price": 0}],
        [{"from": "Mill", "to": "Shop"}],
        processes=[{"name": "milling", "site": "Mill"}],
        parts={"process": ["milling"] * 2, "product": ["wheat", "flour"]}
        | {"uses": [1, 0], "makes": [0, 1]},
        rules=[{"on": "runs", "process": ["milling"], "weights": [weight], "minimum": 5 * weight}],
    )
    assert (result := solve(network)).optimal and result.cost == pytest.approx(5)
