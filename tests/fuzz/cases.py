"""Seeded bad inputs for each reader. A target writes its files, and reads them."""

import copy
import csv
import io
import json
import re
import shutil
import tomllib
import zipfile
from functools import cache

import xlsxwriter

from gutp_hpc import read_results
from gutp_hpc._campaign.job import read_job
from gutp_hpc._campaign.store import records, status
from gutp_hpc._campaign.store.reader import open_ledger
from gutp_hpc._output.examples import direct_lanes, france
from gutp_hpc._output.plan import baseline
from gutp_hpc._reading import problems
from gutp_hpc._reading.hints import ROLES
from gutp_hpc._reading.problems import read_problem
from gutp_hpc._reading.recipe import writing
from gutp_hpc._reading.recipe.recipe import Source
from gutp_hpc._reading.recipe.sql.isolation import IsolatedDatabase
from tests.reading import sheets
from tests.reading.excel_solver.test_networks import RULES, tableau, write
from tests.support import ROOT, TINY, TWO_MODES

DATA = ROOT / "tests" / "data"
CELLS = [
    "", " ", "-", "x", "0", "-1", "1,234", "1.234", "1e400", "1e-400", "9" * 5000, "nan",
    "inf", "١٢", "²", "50%", "€5", "$5", "=1+1", "#REF!", '"', "a\nb", "a" * 70_000,
    "2027-02-30", "31.12.2027", "May", "week 99999999999999999999", "Total", "from", "to", "cost",
    "supply", "demand", "capacity",
    "period", "product", "mode", "lat", "lon", "distance", "penalty", "quantity", "open", "storage",
    "delay", "truck capacity", "yes", "unlimited", "Paris", "Lyon", "rail",
    0, 1.5, 1e15, 1e300, True,
]  # fmt: skip
VALUES = [
    None, True, "", "x", "Hub", "May", -1, 0, 1, 0.5, 1e-320, 1e15, 1e308, 10**19, 10**280,
    float("nan"), float("inf"), [], {}, [[]], [None], [1, "a"], {"a": 1}, "\ud800", "\0", "*", "**",
    "a" * 5000, "exact", "demand=2", "sites.storage=5", "a:b",
]  # fmt: skip
SPLICES = [
    b"\0", b"\xff", b'"', b"'", b",", b";", b"\n", b"\r", b"\t", b"[", b"{", b"=", b".", b"\\u",
    b"9" * 5000, b"[" * 5000, b"0x" + b"f" * 5000, b"a." * 5000, b"\xef\xbb\xbf", b"1979-05-27",
]  # fmt: skip
FORMULA_PARTS = [
    "B2", "C3", "B2:C3", "B2:B3", "A:A", "1:1", "$B$2", "A10", "XFD1048576", "A1:XFD1048576",
    "A!B2",
    "'no such'!A1", "name", "SUM(", "SUMPRODUCT(", "SUMIF(", "SUMIFS(", "IF(", "TRANSPOSE(", "MAX(",
    "(", ")", ")", ",", "+", "-", "*", "/", "^", "%", "&", "<=", "=", ":", " ", "0", "2", "1e999",
    '"a"', '">1"', "{1,2}", "#REF!", "TRUE", "(" * 900, "-" * 3000,
]  # fmt: skip


def spoil_bytes(draw, data):
    for _ in range(draw.randint(1, 3)):
        at, length = draw.randrange(len(data) + 1), draw.choice([0, 1, 1, 4, 40, len(data)])
        other = draw.randrange(len(data) + 1)
        patch = draw.choice(
            [b"", draw.randbytes(1), data[other : other + 30], draw.choice(SPLICES)]
        )
        data = data[:at] + patch + data[at + length :]
    return data


def spoil_rows(draw, rows):
    rows = [list(row) for row in rows]
    for _ in range(draw.randint(1, 3)):
        rows = rows or [[""]]
        at = draw.choice([0, draw.randrange(len(rows))])
        column, move = draw.randrange(len(rows[at]) or 1), draw.randrange(9)
        if move < 3:
            rows[at][column : column + 1] = [draw.choice(CELLS)]
        elif move == 3:
            rows.insert(draw.randrange(len(rows) + 1), draw.choice([[], list(rows[at])]))
        elif move == 4:
            del rows[at : at + draw.choice([1, 99])]
        elif move == 5:
            rows = [row[:column] + row[column + 1 :] for row in rows]
        elif move == 6:
            header, cell = draw.choice(CELLS), draw.choice(CELLS)
            rows = [[*row, cell if number else header] for number, row in enumerate(rows)]
        elif move == 7:
            rows = [list(each) for each in zip(*rows, strict=False)]
        else:
            del rows[1:]
    return rows


def spoil_tree(draw, tree):
    tree = copy.deepcopy(tree)
    for _ in range(draw.randint(1, 2)):
        places, waiting = [], [tree]
        while waiting:
            node = waiting.pop()
            keys = list(node) if isinstance(node, dict) else range(len(node))
            places += [(node, key) for key in keys]
            waiting += [node[key] for key in keys if isinstance(node[key], dict | list)]
        if not places:
            break
        (node, key), (other, name), move = draw.choice(places), draw.choice(places), draw.random()
        if move < 0.15:
            del node[key]
        elif move < 0.3 and isinstance(node, dict):
            node[str(name)] = copy.deepcopy(other[name])
        else:
            node[key] = copy.deepcopy(draw.choice(VALUES) if move < 0.85 else other[name])
    return tree


def as_csv(rows, separator=","):
    csv.writer(text := io.StringIO(), delimiter=separator).writerows(rows)
    return text.getvalue().encode()


def tables(draw, folder):
    network = france.tables()
    places = {name: network[name] for name in ("plants", "customers")}
    content = dict(
        draw.choice([*sheets.LAYOUTS.values(), direct_lanes.tables(), places, *[network] * 3])
    )
    options = {"cost_per_km": 1, "estimate_emission": "t"} if content == places else {}
    for name in draw.choices(list(content), k=draw.randint(1, 2)):
        content[name] = spoil_rows(draw, content[name])
    header = str(
        draw.choice([cell for rows in content.values() for row in rows[:1] for cell in row] or "a")
    )
    options |= draw.choice(
        [
            *[{}] * 6, {"columns": {header: draw.choice(ROLES)}}, {"unlimited_supply": True},
            {"where": [f"{header} {draw.choice('=<>')} {draw.choice(CELLS)}"]}, {"penalty": 5},
            {"cost_per_km": {"road": 1}}, {"estimate_emission": "t"}, {"only_instance": True},
        ]
    )  # fmt: skip
    if draw.random() < 0.25:
        with xlsxwriter.Workbook(folder / "book.xlsx") as book:
            for name, rows in content.items():
                sheet = book.add_worksheet(name)
                for at, row in enumerate(rows):
                    sheet.write_row(at, 0, row)
    else:
        for name, rows in content.items():
            data = as_csv(rows, draw.choice(",,,;\t"))
            (folder / f"{name}.csv").write_bytes(
                spoil_bytes(draw, data) if draw.random() < 0.1 else data
            )
    read_problem(folder, **options)


SOURCE_VALUES = [
    "A1:", "B2:C", "A2:B2", "C9:A1", "ZZZ999999:", "list", "matrix", "wide", 2, False, ",", "from",
    [""], ["row 1"], ["row 2", "column A"], ["Supply", "Demand"], ["row 999"], {"value": "text"},
    {"cost": "degrees"}, {"from": "number"},
]  # fmt: skip
SQL_PARTS = [
    "SELECT ", "FROM ", "plants", "lanes", "network.supply", "names.site", " AS site",
    " AS quantity", ' AS "from"', " AS role", ", ", "*", "(", ")", "NULL", "-1", "1/0", "0/0", "''",
    "'a'", "[1]", "{a: 1}", "true", "DATE '2027-01-01'", "cost", "rowid", " WHERE false", ";",
    " UNION ALL ", " LIMIT 0", "error('x')", "'inf'::DOUBLE", "chr(0)", " AS period", " AS product",
    " AS open",
]  # fmt: skip


SAVED = {}


@cache
def _database():
    return IsolatedDatabase()


def recipes(draw, folder):
    """A recipe that was saved, and then edited; or whose tables have changed since."""
    layout = draw.choice([*sheets.LAYOUTS, *["network"] * 3])
    content = sheets.LAYOUTS.get(layout) or france.tables()
    files = sheets.save(folder, content)
    if layout not in SAVED:
        SAVED[layout] = writing.dumps(problems.read(files, {}).recipe(), folder)
    tree, move = tomllib.loads(SAVED[layout]), draw.randrange(4)
    if move == 0:
        name = draw.choice(list(content))
        sheets.save(folder, {name: spoil_rows(draw, content[name])}, lambda x: as_csv(x).decode())
    elif move == 1:
        source = draw.choice(list(tree["source"].values()))
        source[draw.choice(Source._fields)] = draw.choice([*VALUES, *SOURCE_VALUES * 3])
    elif move == 2:
        name = draw.choice(["supply", "demand", "lanes", "sites", "periods"])
        words = str(tree["network"].get(name, "SELECT 1")).split(" ")
        at = draw.randrange(len(words) + 1)
        words[at : at + draw.randint(0, 1)] = [
            "".join(draw.choices(SQL_PARTS, k=draw.randint(1, 3)))
        ]
        tree["network"][name] = " ".join(words)
    else:
        tree = spoil_tree(draw, tree)
    text = "".join(f"{json.dumps(key)} = {as_toml(x)}\n" for key, x in tree.items())
    (folder / "recipe.toml").write_text(text)
    problems.read([folder / "recipe.toml"], {}, database=_database())


def shipments(draw, folder):
    (folder / "in.json").write_text(json.dumps(problem := draw.choice([TINY, TWO_MODES])))
    rows = [
        ["from", "to", "mode", "month", "qty"],
        ["Lyon", "Hub", "rail", "May", 5],
        ["Hub", "Paris", "", "May", 5],
    ]
    rows = (
        draw.choice([rows, [["", "A", "B"], ["Lyon", 1, 2], ["Metz", 3, ""]]])
        if problem is TINY
        else rows
    )
    flows = {
        "flows": [dict(zip(("from", "to", "mode", "period", "quantity"), rows[1], strict=False))]
    }
    data = draw.choice(
        [as_csv(spoil_rows(draw, rows))] * 3 + [json.dumps(spoil_tree(draw, flows)).encode()]
    )
    (folder / "today").write_bytes(spoil_bytes(draw, data) if draw.random() < 0.2 else data)
    baseline.find(read_problem(folder / "in.json"), folder / "today")


def formulas(draw, folder):
    cells, model = tableau(), ["B2:C3", "A10", [list(rule) for rule in RULES]]
    text = "".join(draw.choices(FORMULA_PARTS, k=draw.randint(1, 7)))
    text += ")" * max(text.count("(") - text.count(")"), 0) * draw.randint(0, 1)
    address, move = draw.choice(list(cells)), draw.randrange(6)
    if move < 3:
        old = cells[address] if str(cells[address]).startswith("=") else "=B2"
        cells[address] = draw.choice([f"={text}", f"{old}+{text}", f"{old}*{text}"])
    elif move == 3:
        cells[address] = draw.choice(CELLS)
    path = write(folder / "book.xlsx", {"A": (cells, tuple(model))})
    if move > 3:
        with zipfile.ZipFile(path) as archive:
            parts = {name: archive.read(name) for name in archive.namelist()}
        name = draw.choice(["xl/workbook.xml"] * 3 + ["xl/worksheets/sheet1.xml"])
        found = draw.choice(list(re.finditer(rb">([^<\n]+)<", parts[name])))
        escaped = text.replace("&", "&amp;").replace("<", "&lt;").encode()
        changed = parts[name][: found.start(1)] + escaped + parts[name][found.end(1) :]
        parts[name] = (
            changed if move == 4 else draw.choice([changed, spoil_bytes(draw, parts[name])])
        )
        with zipfile.ZipFile(path, "w") as archive:
            for name, data in parts.items():
                archive.writestr(name, data)
    read_problem(path)


def json_files(draw, folder):
    trucks = TINY | {"trip_cost": 2, "truck_capacity": 9, "meta": {"units": {"cost": "EUR"}}}
    data = json.dumps(spoil_tree(draw, draw.choice([trucks, TWO_MODES | {"max_open": 1}]))).encode()
    (folder / "in.json").write_bytes(spoil_bytes(draw, data) if draw.random() < 0.3 else data)
    read_problem(folder / "in.json")


JOB = {
    "output": "out.h5",
    "include": [],
    "study": [
        {
            "name": "a", "instances": ["tiny.json", ["tiny.json"]], "algorithms": ["ga"],
            "seeds": [1, 2], "analysis": "comparison", "generations": 5,
            "sweep": {"population": [4, 6]},
            "variant": [{"algorithm": "pso", "label": "b", "max_cost": 9}],
        },
        {
            "instances": [
                "net.json",
                {"files": "cases.csv", "each": "case", "columns": {"cost": "cost"},
                 "where": ["cost > 0"], "constants": {"emission": 1}, "penalty": 4, "decimal": "."},
            ],
            "fronts": True, "carbon_price": 1,
            "scenario": [
                {"name": "c", "scale": ["demand=1,2"], "set": "cost=3", "each_site_out": True},
                {"draws": 2, "seed": 1, "spread": {"cost": 0.1}, "distribution": "normal"},
            ],
        },
    ],
}  # fmt: skip


def as_toml(value):
    if isinstance(value, dict):
        return (
            "{" + ", ".join(f"{json.dumps(key)} = {as_toml(x)}" for key, x in value.items()) + "}"
        )
    if isinstance(value, list):
        return "[" + ", ".join(map(as_toml, value)) + "]"
    return (
        "1979-05-27"
        if value is None
        else repr(value)
        if type(value) is float
        else json.dumps(value)
    )


def jobs(draw, folder):
    for name, problem in (("tiny.json", TINY), ("net.json", TWO_MODES)):
        (folder / name).write_text(json.dumps(problem))
    shutil.copy(DATA / "format_3_cases.csv", folder / "cases.csv")
    flags = {"files": ["cases.csv"], "where": "case = one", "cost_per_km": {"road": 1}, "seed": 1}
    is_job = draw.random() < 0.85
    content = spoil_tree(draw, JOB if is_job else flags)
    data = "".join(f"{json.dumps(key)} = {as_toml(x)}\n" for key, x in content.items()).encode()
    (folder / "job.toml").write_bytes(spoil_bytes(draw, data) if draw.random() < 0.25 else data)
    (read_job if is_job else read_problem)(folder / "job.toml")


@cache
def _records(version):
    data = (DATA / f"format_{version}_killed.h5.journal").read_bytes()
    found = records.scan(io.BytesIO(data), 19, len(data), [])
    return data[:19], [records.frame(each.kind, each.body) for each in found]


def journal(draw, folder):
    """Records are lost, repeated, reordered and damaged. No checksum is forged."""
    first, parts = _records(draw.randint(1, 3))
    if draw.random() < 0.5:
        parts = draw.choices(parts, k=draw.randrange(2 * len(parts)))
    data = first + b"".join(parts)
    (folder / "out.h5.journal").write_bytes(
        spoil_bytes(draw, data) if draw.random() < 0.8 else data
    )
    with open_ledger(folder / "out.h5") as ledger:
        status.describe(ledger, watch=True)
    with read_results(folder / "out.h5") as results:
        for row in range(len(results)):
            results.flows(row), results.trace(row)


TARGETS = {
    each.__name__: each
    for each in (tables, recipes, shipments, formulas, json_files, jobs, journal)
}
