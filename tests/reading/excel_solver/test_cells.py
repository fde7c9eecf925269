"""A Solver model's formulas are read as a spreadsheet reads them, or are refused by cell."""

import datetime
import json
import re
import zipfile

import openpyxl
import pytest
from openpyxl.workbook.defined_name import DefinedName
from openpyxl.worksheet.formula import ArrayFormula
from openpyxl.worksheet.table import Table

from gutp_hpc import InputError, read_network, solve
from gutp_hpc._reading.excel_solver.cells import Book, Cell
from gutp_hpc._reading.excel_solver.formulas import Formulas
from gutp_hpc._reading.excel_solver.linear import Linear, NotLinearError
from tests.reading.excel_solver.test_networks import RULES, solved, tableau, write
from tests.support import ROOT

CASES = ROOT / "tests" / "data" / "cases" / "solver"


@pytest.mark.parametrize(
    ("name", "cost", "said"),
    [
        ("named_formula", 290, ""),
        ("named_offset", 290, ""),
        ("3d_sum", 290, ""),
        ("implicit_intersection", 290, ""),
        ("false_cell", 290, ""),
        ("time_cells", 400, ""),
        ("criterion_percent", 340, ""),
        ("merged_cell", 290, ""),
        ("libreoffice_int", 290, ""),
        ("text_rate", 155, "multiplies by the text in 'C7'. Solver takes that for 0"),
        ("table_constant", 290, ""),
        ("in_xls_ods", 305, ""),
        ("escaped_sheet", 100, ""),
        ("sheet_renamed", 214, "a sheet 'Draft', which is not there; 'Plan' is taken"),
        ("site_names", 160, ""),
    ],
)
def test_cases(gutp, name, cost, said):
    answer = json.loads(gutp("solve", CASES / f"solver_{name}" / "book.xlsx", "--json")[1])
    assert answer["cost"] == pytest.approx(cost) and answer["optimal"]
    assert [said in doubt for doubt in answer.get("doubts", [])] == [True] * bool(said)
    assert all(row["quantity"] % 1 == 0 for row in answer["flows"])


def test_sites_are_named_by_their_groups():
    network = read_network(CASES / "solver_site_names" / "book.xlsx")
    assert network.supply["site"] == ["Alder Oats", "Alder Rye", "Birch Oats", "Birch Rye"]
    assert network.demand["site"] == ["Quay Oats", "Quay Rye", "Pier Oats", "Pier Rye"]


@pytest.mark.parametrize("suffix", ["xls", "ods"])
def test_a_model_that_cannot_be_read_is_named_as_left_out(gutp, suffix):
    out = gutp("solve", CASES / "solver_in_xls_ods" / f"book.{suffix}")[1]
    assert re.search("proven optimal without .*'the Solver model'", out) and "saved as xlsx" in out


def test_a_flag_names_the_objective(gutp):
    path = CASES / "solver_stale_objective" / "book.xlsx"
    status, _, errors = gutp("solve", path)
    assert status == 2 and "its objective, H12, is empty" in errors and "--objective B9" in errors
    assert json.loads(gutp("solve", path, "--objective", "B9", "--json")[1])["cost"] == 100
    assert solve(read_network(path, objective="Plan!$B$9")).cost == 100
    assert "B2, does not depend" in gutp("solve", path, "--objective", "B2")[2]
    assert "is more than one cell" in gutp("solve", path, "--objective", "B7:C7")[2]


def test_a_fixed_throughput_is_kept():
    assert solve(read_network(CASES / "solver_depot_equals" / "book.xlsx")).cost == 224


def test_limits_on_whole_numbers_are_rounded_inwards(tmp_path):
    whole = [("B2:C3", "int", '"integer"')]
    assert solved(tmp_path, {"E2": 19.5, "C5": 24.2}, whole).cost == 19 * 4 + 5 + 25 * 3
    assert solved(tmp_path, {"E2": 19.5, "C5": 24.2}).cost == pytest.approx(78 + 2.5 + 72.6)


def rewritten(path, target, part, old, new):
    with zipfile.ZipFile(path) as source, zipfile.ZipFile(target, "w") as copy:
        for name in source.namelist():
            data = source.read(name)
            assert name != part or old in data
            copy.writestr(name, data.replace(old, new) if name == part else data)
    return target


def test_a_stored_value_that_differs_is_refused_by_its_cell(gutp, tmp_path):
    source, sheet = CASES / "solver_in_xls_ods" / "book.xlsx", "xl/worksheets/sheet1.xml"
    path = rewritten(source, tmp_path / "b.xlsx", sheet, b"<v>35</v>", b"<v>36</v>")
    status, _, errors = gutp("solve", path)
    assert status == 2 and re.search("Plan!E7, .* gives 35 .* the workbook has 36", errors)
    manual = b'<calcPr calcMode="manual" '
    stale = rewritten(path, tmp_path / "c.xlsx", "xl/workbook.xml", b"<calcPr ", manual)
    status, out, _ = gutp("solve", stale)
    assert status == 0 and re.search("Warning: in Plan!E7, .* may be stale", out)


@pytest.mark.parametrize(
    ("formula", "meaning"),
    [
        ("=Out", "=MAX(Plan!$B$3:$C$3)"),
        ("=Out", '=INDIRECT("B"&ROW())'),
        ("=SUM(Out)", "=Plan!$B$3:INDEX(Plan!$3:$3,3)"),
        ("=SUM(Out)", "=OFFSET(Plan!$A$3,0,1,1,COUNT(Plan!$B$7:$C$7))"),
        ("=Out", "=Missing"),
        ("=MyMacro()", "=1"),
        ("=SUM(A3:C3 B:C)", "=1"),
        ("=SUM(Nowhere[ship])", "=1"),
    ],
)
def test_what_may_depend_on_the_variables_is_never_a_constant(tmp_path, formula, meaning):
    pages = {"Plan": (tableau(D3=(formula, 7)), ("B2:C3", "A10", RULES))}
    with pytest.raises(InputError, match=r"in Plan!D3, the formula"):
        read_network(write(tmp_path / "b.xlsx", pages, [("Out", meaning)]))


def test_a_circle_of_formulas_hides_no_variable(tmp_path):
    cells = {"A1": ("=A2+A3", 1), "A2": ("=A1", 1), "B1": ("=B2", 1), "B2": ("=B1+4", 1)}
    book = Book(write(tmp_path / "b.xlsx", {"P": (cells, None)}).read_bytes())
    formulas = Formulas(book, {Cell("P", 2, 0)})
    assert [formulas.may_vary(Cell("P", *at)) for at in ((0, 0), (1, 0), (0, 1))] == [1, 1, 0]


SHEET = [
    ["name", "kind", "rate", "ship", "when"],
    ["Lyon", 1, 4, 0, datetime.date(2027, 1, 1)],
    ["lyon ", "1", "5", 0, datetime.timedelta(hours=36)],
    ["Le*s", None, 0.1, 0, True],
    ["Lens", 0, 7, 0, 1 / 7],
]
NAMES = {
    "Ship": "Plan!$D$2:$D$5",
    "Rate": "Plan!$C$2:$C$5",
    "Near": "Plan!XFA2",
    "Doubled": "SUM(Ship)*2",
    "Growing": "OFFSET(Plan!$D$1,1,0,COUNTA(Plan!$A:$A)-1)",
}
# A formula in H3, and its coefficients on D2:D5 by Excel's rules.
FORMULAS = {
    '=SUMIF(A2:A5,"lyon",Ship)': [1, 0, 0, 0],
    '=SUMIF(A2:A5,"Le*s",Ship)': [0, 0, 1, 1],
    '=SUMIF(A2:A5,"Le~*s",Ship)': [0, 0, 1, 0],
    '=SUMIF(A2:A5,"<>l?on",Ship)': [0, 1, 1, 1],
    "=SUMIF(B2:B5,1,Ship)": [1, 1, 0, 0],
    "=SUMIF(B2:B5,G1,Ship)": [0, 0, 0, 1],
    '=SUMIF(B2:B5,"",Ship)': [0, 0, 1, 0],
    '=SUMIF(B2:B5,"<>",Ship)': [1, 1, 0, 1],
    '=SUMIF(Rate,"<=10%",Ship)': [0, 0, 1, 0],
    '=SUMIF(Rate,"<4",Ship)': [0, 0, 1, 0],
    '=SUMIF(Rate,">="&C2,Ship)': [1, 0, 0, 1],
    '=SUMIF(Rate,">4e0",Ship)': [0, 0, 0, 1],
    '=SUMIF(A1:A5,"Lens",D1)': [0, 0, 0, 1],
    "=SUMIF(A:A,A2:A5,D:D)": [0, 1, 0, 0],
    '=SUMIFS(Ship,A2:A5,"L*",B2:B5,"<1")': [0, 0, 0, 1],
    '=SUMPRODUCT(SUMIF(A2:A5,{"Lyon","Lens"},Ship))': [1, 0, 0, 1],
    "=SUMPRODUCT(Rate,Ship)": [4, 0, 0.1, 7],
    "=SUMPRODUCT(Rate*Ship)": [4, 5, 0.1, 7],
    "=SUMPRODUCT((B2:B5=0)*Ship)": [0, 0, 1, 1],
    "=SUMPRODUCT((B2:B5<=1)*Ship)": [1, 0, 1, 1],
    "=SUMPRODUCT((B2:B5<1)*Ship)": [0, 0, 1, 1],
    "=SUMPRODUCT((B2:B5>=1)*Ship)": [1, 1, 0, 0],
    "=SUMPRODUCT(--(B2:B5>1),Ship)": [0, 1, 0, 0],
    '=SUMPRODUCT((A2:A5<>"LYON")*Ship)': [0, 1, 1, 1],
    "=SUMPRODUCT(E2:E5*Ship)": [46388, 1.5, 1, 1 / 7],
    "=SUM(E4)*D2+D3": [0, 1, 0, 0],
    "=Rate*Ship": [0, 5, 0, 0],
    "=SUM(Rate*Ship)": [0, 5, 0, 0],
    "{=SUM(Rate*Ship)}": [4, 5, 0.1, 7],
    "=Near": [0, 0, 1, 0],
    "=Doubled": [2, 2, 2, 2],
    "=SUM(Growing)": [1, 1, 1, 1],
    "=SUM((D2,D4:D5))": [1, 0, 1, 1],
    "=SUM(plan!d5:d4)": [0, 0, 1, 1],
    '=INDEX(C2:D5,3,2)+INDIRECT("D"&5)': [0, 0, 1, 1],
    "=IF(G1,MAX(Ship),D2)-IF(0.1+0.2=0.3,D3)": [1, -1, 0, 0],
    '=IF(G1="",-2^2*D2,0)/50%': [8, 0, 0, 0],
    "=SUM(Lanes[ship])": [1, 1, 1, 1],
    "=Lanes[[#This Row],[ship]]": [0, 1, 0, 0],
    "=SUM(Lanes[[rate]:[ship]])": [1, 1, 1, 1],
}


def workbook(path, formula):
    book = openpyxl.Workbook()
    sheet = book.active
    sheet.title = "Plan"
    for row in SHEET:
        sheet.append(row)
    sheet["E5"].number_format = "h:mm"
    sheet["H3"] = ArrayFormula("H3", formula[1:-1]) if formula[0] == "{" else formula
    sheet.add_table(Table(displayName="Lanes", ref="A1:E5"))
    for name, meaning in NAMES.items():
        book.defined_names[name] = DefinedName(name, attr_text=meaning)
    book.save(path)
    return path


def coefficients(path):
    variables = [Cell("Plan", row, 3) for row in range(1, 5)]
    value = Formulas(Book(path.read_bytes()), set(variables)).value(Cell("Plan", 2, 7))
    return [value.terms.get(cell, 0) if isinstance(value, Linear) else 0 for cell in variables]


@pytest.mark.parametrize("formula", FORMULAS)
def test_cell_semantics(tmp_path, formula):
    found = coefficients(workbook(tmp_path / "b.xlsx", formula))
    assert found == pytest.approx(FORMULAS[formula], rel=1e-12)


@pytest.mark.parametrize(
    ("formula", "said"),
    [
        ('=SUMIF(E2:E5,">1/2/2027",Ship)', "depends on the language"),
        ('=SUMIF(Rate,"0,1",Ship)', "depends on the language"),
        ("=SUMPRODUCT(B2:B5=0,Ship)", "multiplies a variable by TRUE or FALSE"),
        ('=SUMIF(Ship,">0")', "applies a criterion to a variable"),
        ("=A2*D2", "calculates with the text 'Lyon'"),
        ("=OFFSET(D2,D3,0)", "applies a position to a variable"),
    ],
)
def test_what_is_unclear_is_refused(tmp_path, formula, said):
    with pytest.raises(NotLinearError, match=said):
        coefficients(workbook(tmp_path / "b.xlsx", formula))


def test_a_sum_over_sheets_takes_those_in_between(tmp_path):
    pages = {"Plan": (tableau(D2="=SUM(One:Three!A1)", E2=10), ("B2:C3", "A10", RULES))}
    pages |= {"One": ({}, None), "Two": ({"A1": "=Plan!B2+Plan!C2"}, None), "Three": ({}, None)}
    assert solve(read_network(write(tmp_path / "b.xlsx", pages))).cost == 40 + 50 + 75


def test_sumif_reads_past_the_one_cell_that_it_is_given(tmp_path):
    cells = {"G1": "", "H1": "x", "I1": "x", "D2": ('=SUMIF(G1:I1,"x",A2)', 3), "E2": 10}
    assert solved(tmp_path, cells).cost == 40 + 50 + 75


def test_truth_values_are_numbers_in_a_workbook_from_libreoffice(tmp_path):
    path = workbook(tmp_path / "b.xlsx", "=SUM(E4)*D2+SUMPRODUCT(B2:B5=0,Ship)")
    mark = b"<workbookPr", b'<fileVersion appName="Calc"/><workbookPr'
    assert coefficients(rewritten(path, tmp_path / "c.xlsx", "xl/workbook.xml", *mark)) == [
        1,
        0,
        1,
        1,
    ]
