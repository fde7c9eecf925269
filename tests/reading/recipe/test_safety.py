"""A recipe may come from anyone."""

import psutil
import pytest

from gutp_hpc import InputError, read_network
from gutp_hpc._reading.recipe.sql import isolation


@pytest.mark.parametrize(
    "sql",
    [
        "SELECT * FROM read_text('SECRET')",
        "SELECT * FROM 'SECRET'",
        "SELECT (SELECT content FROM read_blob('SECRET')) AS site",
        "SELECT * FROM glob('FOLDER/*')",
        "SELECT * FROM query('SELECT 1 AS site')",
        "COPY plants TO 'FOLDER/made.csv'",
        "SELECT 1 AS site; COPY plants TO 'FOLDER/made.csv'",
        "ATTACH 'FOLDER/made.db'",
        "SET enable_external_access = true",
        "LOAD json",
        "PRAGMA version",
        "DESCRIBE plants",
        "WITH x AS (DELETE FROM plants RETURNING plant) SELECT plant AS site FROM x",
        "SELECT getenv('HOME') AS site",
        "-- nothing",
    ],
)
def test_only_one_select_on_the_sources_runs(recipe, tmp_path, sql):
    (secret := tmp_path / "secret.csv").write_text("site\nclassified")
    path = recipe(supply=sql.replace("SECRET", str(secret)).replace("FOLDER", str(tmp_path)))
    with pytest.raises(InputError, match="the query `supply`") as caught:
        read_network(path)
    assert "classified" not in str(caught.value) and not list(tmp_path.glob("made*"))


@pytest.mark.parametrize(
    ("sql", "message"),
    [
        (
            "WITH RECURSIVE t(n) AS (SELECT 1 UNION ALL FROM t) SELECT sum(n) AS site FROM t",
            "limit of (3 s|1 GiB)",
        ),
        ("SELECT levenshtein(repeat('a', 900000), repeat('b', 900000)) AS site", "limit of 3 s"),
        ("SELECT len(repeat('a', 3000000000 + range)) AS site FROM range(9)", "limit of 1 GiB"),
        ("SELECT repeat('a', 5000) AS site", "over 1,000 characters"),
        ("SELECT " + "(" * 5000 + "1" + ")" * 5000, "the query `supply`"),
    ],
    ids=range(5),
)
def test_limits(recipe, monkeypatch, sql, message):
    monkeypatch.setattr(isolation, "SECONDS", 3 if "3 s" in message else 300)
    monkeypatch.setattr(isolation, "GIB", 1)
    before = set(psutil.Process().children())
    with pytest.raises(InputError, match=message):
        read_network(recipe(supply=sql))
    assert set(psutil.Process().children()) <= before


def test_a_module_beside_the_recipe_is_not_run(recipe, tmp_path, monkeypatch):
    (tmp_path / "duckdb.py").write_text("raise SystemExit")
    monkeypatch.chdir(tmp_path)
    assert read_network(recipe()).demand["quantity"] == [20, 25]
