"""Where a file is wrong or ambiguous, the error names the place, the cause and the way out."""

import json

import pytest
import xlsxwriter

from gutp_hpc import InputError, read_instance
from gutp_hpc._reading.cells import text
from tests.reading import sheets
from tests.support import TINY

HEAD = "from,to,cost,supply,demand\n"
SIDES = {"s": "supplier,supply\nLyon,9\n", "c": "customer,demand\nParis,2\n"}


@pytest.mark.parametrize(
    ("files", "message"),
    [
        (
            {"l": HEAD + 'A,B,"1,234",5,5'},
            r"l.csv, row 2, column C: '1,234' could be 1.234 or 1234; give --decimal",
        ),
        ({"l": "from;to;cost;supply;demand\nA;B;1.234;5;5"}, "could be 1.234 or 1234"),
        (
            {"l": "from,to,cost,price,supply,demand\nA,B,1,2,5,5"},
            "both 'cost' and 'price'.*--column",
        ),
        (
            {"l": HEAD + "A,B,1,5,5\na, b ,2,5,5"},
            "row 3, column A: the lane 'A' to 'B' is also in row 2",
        ),
        (
            {"l": HEAD + "A,B,1,5,5\nA,C,2,6,5"},
            "row 3, column D: the supply of 'A' is 6 here, but 5 in row 2",
        ),
        ({"l": HEAD + "A,B,1,5,5,5"}, "row 2, column F: the row has 6 cells"),
        ({"l": HEAD + "A,B,1,5,5\nA,C,n/a,5,5"}, "row 3, column C: 'n/a' is not a number"),
        ({"l": HEAD + "A,B,-1,5,5"}, "is negative"),
        ({"l": HEAD + "A,B,1,5,5\nA,C,1,5,"}, "the demand of 'C' is missing"),
        ({"l": HEAD + "A,B,1,5,5\n,C,1,5,5"}, "row 3, column A: the name is missing"),
        ({"l": HEAD + "A,B,$1,5,5\nA,C,€1,5,5"}, "use one currency"),
        ({"l": HEAD + 'A,"B,1,5,5\nA,C,1,5,5\n'}, "row 2: a quote"),
        ({"l": "from,to,cost per km,supply,demand,co2\nA,B,1,5,5,1"}, "no cost was found"),
        ({"l": "from,to,cost,supply (t),demand (kg)\nA,B,1,5,5"}, "convert them to one unit"),
        ({"l": "from,to,cost,fuel,supply,demand\nA,B,1,1,5,5"}, "there is no time"),
        ({"l": "from,to,cost,co2\nLyon,Paris,1,", **SIDES}, "row 2, column D: .* no emission"),
        (
            {"l": "from,to,cost\nLyons,Paris,1", **SIDES},
            r"row 2, column A: .*'Lyons' is not in .*s.csv. Did you mean 'Lyon'",
        ),
        (
            {"l": "from,to,cost\nLyon,Paris,1", **SIDES, "c": SIDES["c"] + "Nice,1"},
            "c.csv, row 3, column A: .*'Nice' is not in",
        ),
        (
            {"l": "from,to,cost\nLyon,Paris,1", **SIDES, "c": SIDES["c"] + "Total,7"},
            "looks like a total",
        ),
        (
            {"l": "from,to,cost\nLyon,Paris,1", **SIDES, "c": SIDES["c"] + "paris,7"},
            "is also in row 2",
        ),
        ({"l": HEAD + "Lyon,Paris,1,8,2", **SIDES}, "is 8 here, but 9 in"),
        ({"l": "from,to,cost\nLyon,Paris,1", "s": SIDES["s"]}, "no demand was found"),
        ({"a": ",Paris\nLyon,1", "b": ",Paris\nLyon,2", **SIDES}, "could each be the cost"),
        ({"t": ",A,B,Supply\nX,1,2,5\nY,1\nDemand,1,1,"}, "row 3, column C: the row has 2 cells"),
        ({"t": ",A,A,Supply\nX,1,2,5\nDemand,1,1,"}, "'A' is also in column B"),
        ({"t": ",A,B,Total\nX,1,2,5\nTotal,2,3,5"}, "label it Supply or Demand"),
        (
            {"m": ",1,2\n1,5,6\n2,7,8", "s": "id,supply\n1,1\n2,1", "c": "id,demand\n1,1\n2,1"},
            "the rows could be either",
        ),
        ({"l": ""}, "holds no table"),
    ],
)
def test_tables(tmp_path, files, message):
    with pytest.raises(InputError, match=message):
        read_instance(*sheets.save(tmp_path, files, str))


@pytest.mark.parametrize(
    ("stray", "message"), [(b"\xe9", "is not UTF-8, though"), (b"\0", "holds a NUL")]
)
def test_a_stray_byte_does_not_garble_the_whole_file(tmp_path, stray, message):
    (path := tmp_path / "l.csv").write_bytes(
        f"{HEAD}Orléans,B,1,5,5\nA".encode() + stray + b",B,1,5,5"
    )
    with pytest.raises(InputError, match=f"line 3: {message}"):
        read_instance(path)


def test_the_ways_out(tmp_path):
    (path,) = sheets.save(
        tmp_path, {"l": 'from,to,cost,price,supply,demand\nA,B,1,"1,234",5,5'}, str
    )
    for mark, cost in ((".", 1234), (",", 1.234)):
        assert read_instance(path, columns={"price": "cost"}, decimal=mark).cost[0, 0] == cost
    with pytest.raises(InputError, match="Did you mean 'price'"):
        read_instance(path, columns={"prize": "cost"})


@pytest.mark.parametrize("kind", sheets.WORKBOOKS)
def test_a_formula_with_no_stored_value_does_not_close_a_lane(tmp_path, kind):
    rows = sheets.tableau()
    rows[2][1] = "=2+3"
    sheets.WORKBOOKS[kind](path := tmp_path / f"book.{kind}", {"Plan": rows})
    with pytest.raises(InputError, match=r"sheet 'Plan', row 3, column B: .*no stored value"):
        read_instance(path)


@pytest.mark.parametrize(("stored", "message"), [(5, None), ("#DIV/0!", "an error value")])
def test_formulas_with_stored_values(tmp_path, stored, message):
    with xlsxwriter.Workbook(path := tmp_path / "book.xlsx") as book:
        sheet = book.add_worksheet()
        for at, row in enumerate(sheets.tableau()):
            sheet.write_row(at, 0, row)
        sheet.write_formula(2, 1, "=2+3", None, stored)
    if message is None:
        assert read_instance(path).cost[1, 0] == 5
    else:
        with pytest.raises(InputError, match=message):
            read_instance(path)


def test_limits(tmp_path):
    with open(huge := tmp_path / "huge.csv", "w") as file:
        file.truncate(text.MAX_FILE_BYTES + 1)
    with pytest.raises(InputError, match="the limit is 512 MiB"):
        read_instance(huge)
    (wide := tmp_path / "wide.csv").write_text(
        HEAD + "".join(f"s{n},c{n},1,1,1\n" for n in range(5000))
    )
    with pytest.raises(InputError, match="25,000,000 lanes; the limit"):
        read_instance(wide)
    with xlsxwriter.Workbook(stray := tmp_path / "stray.xlsx") as book:
        book.add_worksheet().write("XFD1048576", 1)
    with pytest.raises(InputError, match="stray cell"):
        read_instance(stray)
    (damaged := tmp_path / "damaged.xlsx").write_bytes(stray.read_bytes()[:500])
    with pytest.raises(InputError, match="damaged"):
        read_instance(damaged)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('{"supply": [1],\n "demand" [1]}', "line 2, column 11: not valid JSON"),
        ('{"supply": [1], "demand": [1]}', "'cost' is missing"),
        ('{"supply": [1], "demand": [1], "cost": [[NaN]]}', r"cost\[0\]\[0\].* NaN"),
        ('{"suply": [1]}', "Did you mean 'supply'"),
        ('{"cost": 1, "cost": 2}', "given twice"),
        ("[1]", "one JSON object"),
        ("[" * 10**5, "nested too deeply"),
    ],
    ids=range(7),
)
def test_json(tmp_path, content, message):
    (path := tmp_path / "bad.json").write_text(content)
    with pytest.raises(InputError, match=f"bad.json.*{message}"):
        read_instance(path)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_json_as_windows_saves_it(tmp_path, encoding):
    content = json.dumps(TINY | {"meta": ["é", None]}, indent=1, ensure_ascii=False)
    (path := tmp_path / "tiny.json").write_text(content, encoding, newline="\r\n")
    instance = read_instance(path)
    assert (instance.name, instance.meta, instance.cost.tolist()) == (
        "tiny",
        ["é", None],
        TINY["cost"],
    )
