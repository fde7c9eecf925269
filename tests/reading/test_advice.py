"""A refusal says only what is known, and each flag that it advises leads on."""

import re
import shlex
import shutil

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gutp_hpc._reading.guess.refusals.advice import tried
from tests.reading import sheets
from tests.reading.layouts import Case
from tests.support import ROOT, SHARED, needs_shared

CASES = ROOT / "tests" / "data" / "mistakes" / "tables"
# Found here in a way of its own, so that advice which the reader fails to try is followed too.
FLAG = r"--(?:(?:column|where|model) '[^']*'|constant \S+|unlimited-supply|cost-per-km X"
FLAG += r"|decimal [.,]|rows (?:from|to)|same-name (?:one|two)|history)"
ODD_HEADERS = ["xq", "Amount", "cost", "to", "name", "", "Menge", "price", "supply", "2026"]


def refusal(gutp, path, *flags):
    status, _, errors = gutp("check", path, *flags)
    return errors.partition("error: ")[2] if status else ""


def follow_advice(gutp, path):
    """Give each flag of a refusal to the command line. Return how many there were."""
    said = refusal(gutp, path)
    advised = [x for x in re.findall(f"{FLAG}(?: {FLAG})*", said) if not re.search("NAME|ROLE", x)]
    for advice in advised:
        flags = shlex.split(re.sub(r"(?<=km )X|NUMBER", "1", advice))
        after = refusal(gutp, path, *flags)
        assert advice not in after and after.split(";")[0] != said.split(";")[0], (advice, after)
        assert "no column, sheet or file is called" not in after
    return len(advised)


def folders(root):
    kinds = (".csv", ".xlsx", ".xls", ".ods")
    return sorted({path.parent for path in root.rglob("*") if path.suffix in kinds})


def test_the_advice_on_the_fixtures_leads_on(gutp):
    assert sum(follow_advice(gutp, path) for path in folders(CASES.parent)) >= 2


@needs_shared
@pytest.mark.parametrize("name", ["faults", "cases", "tables", "planners"])
def test_the_advice_on_the_shared_data_leads_on(gutp, name):
    paths = folders(SHARED / name)
    paths += [file for path in paths for file in sorted(path.iterdir()) if file.suffix == ".csv"]
    assert sum(follow_advice(gutp, path) for path in paths if _is_small(path)) > 0


def _is_small(path):
    return sum(x.stat().st_size for x in ([path] if path.is_file() else path.iterdir())) < 30_000


@settings(max_examples=2 * settings.default.max_examples)
@given(st.integers(0, 2**32), st.lists(st.sampled_from(ODD_HEADERS), min_size=1, max_size=3))
def test_the_advice_on_mutated_layouts_leads_on(gutp, tmp_path, seed, headers):
    case = Case(seed)
    for header in headers:
        rows = case.tables[title := case.pick(list(case.tables))]
        kind = case.whole(0, 5)
        if kind == 0:
            case.tables[title] = [[*rows[0], header], *([*row, 3.5] for row in rows[1:])]
        elif kind == 1 and len(case.tables) > 1:
            del case.tables[title]
        else:
            rows[0][case.whole(0, len(rows[0]))] = header
    shutil.rmtree(folder := tmp_path / "tables", ignore_errors=True)
    folder.mkdir()
    sheets.save(folder, case.tables)
    follow_advice(gutp, folder)


def test_advice_that_fails_goes_with_its_clause():
    said = "it is odd; give --column 'a. B=cost' or --column 'c=cost'. Or give --rows to. It ends"
    assert tried(said, lambda _: True) == said
    assert tried(said, lambda x: "c=" in x) == "it is odd; give --column 'c=cost'. It ends"
    assert tried(said, lambda x: "rows" in x) == "it is odd. Or give --rows to. It ends"


@pytest.mark.parametrize(
    ("name", "file", "false_cause"),
    [
        ("converters_taken_for_lanes", "converters.csv", "could be the 'to' column"),
        ("blank_key_in_side_table", "limits.csv", "fill it in"),
        ("stock_by_product_only", "opening_stock_at_depots.csv", "no column of names"),
    ],
)
def test_a_table_that_is_not_known_is_called_so(gutp, tmp_path, name, file, false_cause):
    said = refusal(gutp, CASES / name, "--save", tmp_path / "r.toml")
    assert re.match(f".*{file}, row .*: it is not known what this table holds", said)
    assert false_cause not in said
    assert all(f"{path}: a list of" in said for path in (CASES / name).iterdir())
    recipe = (tmp_path / "r.toml").read_text("utf-8")
    assert re.search(f"# Doubtful: .*\\n(#.*\\n)*{file[:-4]} = ", recipe)


def test_a_list_with_no_header_is_no_matrix_with_a_bad_number(gutp, tmp_path):
    (tmp_path / "a.csv").write_text("1;Ash;500\n2;Elm;100\n3;Oak;300\n")
    (tmp_path / "b.csv").write_text("1;Pike;200\n2;Rudd;300\n3;Tench;9\n")
    assert "is not a number" not in refusal(gutp, tmp_path) != ""


def test_a_blank_cost_is_named_where_it_leaves_no_plan(gutp):
    for command in ("solve", "check"):
        errors = gutp(command, CASES / "blank_cost_unsaid")[2]
        assert "A blank cost closes its lane" in errors and "lanes.csv: closed" in errors
        assert "mistyped" not in errors


def test_a_model_that_cannot_be_read_is_not_advised(gutp):
    status, out, errors = gutp("solve", CASES / "dead_model_recommended" / "book.xlsx")
    assert status == 0 and "cost 80" in out and "--model" not in out + errors


def test_check_names_a_baseline_that_is_missing(gutp):
    assert "missing.csv: no such file" in refusal(gutp, CASES / "missing_baseline" / "r.toml")
