"""Tables in our own names, as a planner writes, exports and corrects them."""

import copy
import shutil

import openpyxl
import pytest

from gutp_hpc import InputError, Instance, Network, read_instance, read_network, solve
from gutp_hpc._api.problems import as_public
from gutp_hpc._model.instance_data import InstanceData
from gutp_hpc._model.problem import digest
from gutp_hpc._output.tables import xlsx_file
from gutp_hpc._reading.problems import read_problem
from tests.support import ROOT, TINY, TWO_MODES

PLAIN = {
    "supply": "site,quantity\nLyon,30\nMetz,40",
    "demand": "site,quantity\nParis,20\nDijon,25",
    "lanes": "from,to,mode,cost,distance\nLyon,Paris,road,4,400\nLyon,Dijon,road,6,200\n"
    "Metz,Paris,rail,5,300\nMetz,Dijon,road,3,250",
}


@pytest.fixture
def folder(tmp_path):
    """Its least cost is 155."""

    def write(**tables):
        (path := tmp_path / "in").mkdir(exist_ok=True)
        for name, text in (PLAIN | tables).items():
            (path / f"{name}.csv").write_text(text + "\n")
        return path

    return write


@pytest.fixture
def export(tmp_path):
    """`TWO_MODES` as a folder, with one text in one file replaced."""

    def write(name="lanes", old="", new=""):
        Network(**TWO_MODES).write(path := tmp_path / "out")
        text = (file := path / f"{name}.csv").read_text("utf-8-sig")
        assert old in text
        file.write_text(text.replace(old, new, 1))
        return path

    return write


def test_each_number_is_the_field_that_its_header_names(folder):
    supply, sites = "site,quantity,cost\nLyon,,1\nMetz,unlimited,9", "name,capacity,cost\nLyon,40,2"
    network = read_network(folder(supply=supply, sites=sites))
    assert network.supply == {"site": ["Lyon", "Metz"], "cost": [1, 9]}
    assert network.sites == {"name": ["Lyon"], "capacity": [40], "cost": [2]}
    assert solve(network).cost == 20 * 7 + 20 * 9 + 5 * 12


@pytest.mark.parametrize("options", [{}, {"estimate_emission": "t"}, {"cost_per_km": 0.1}])
def test_they_give_the_instance_that_a_guess_gives(folder, options):
    """So the runs that were stored for such tables are kept."""
    own, guessed = (read_problem(folder(), **options, **x) for x in ({}, {"same_name": "one"}))
    assert "as it stands" in own.meta["reading"][0] and "as it" not in guessed.meta["reading"][0]
    assert isinstance(own, InstanceData) and digest(own) == digest(guessed)
    assert own.meta["modes"] == guessed.meta["modes"]
    assert len({digest(as_public(each).edit(set="cost=1")) for each in (own, guessed)}) == 1
    assert read_network(folder()).lanes["mode"] == ["road", "road", "rail", "road"]


def test_a_blank_cost_closes_a_lane_as_in_any_table_but_an_export(folder, export):
    network = read_network(folder(lanes=PLAIN["lanes"].replace("road,3", "road,")))
    assert len(network.lanes["from"]) == 3 and "closed" in network.meta["notes"][0]
    network = read_network(export("lanes", "rail,5", "rail,"))
    assert network.lanes["cost"] == [None, 4, 1] and "are free" in network.meta["doubts"][0]
    assert read_network(export("lanes", "rail,5", "rail,-")).lanes["cost"] == [4, 1]


def test_a_mistyped_name_is_pointed_out(folder):
    (doubt,) = read_network(folder(demand="site,quantity\nPariss,20\nDijon,25")).meta["doubts"][:1]
    assert "demand.csv, row 2, column A: no goods reach 'Pariss'. Did you mean 'Paris'?" in doubt


def test_what_is_no_network_as_it_stands_is_guessed_at_and_says_so(folder):
    network = read_network(folder(demand="site,quantity\nPARIS,20\nDijon,25"))
    assert solve(network).cost == 155 and "differ only in case" in network.meta["doubts"][0]


@pytest.mark.parametrize(
    ("name", "old", "new", "said"),
    [
        ("lanes", "rail,5", "rail,five", "lanes.csv, row 2, column D: 'five' is not a number"),
        ("lanes", "road", "rail", "lanes.csv, row 2 and .*lanes.csv, row 3: .* both the lane"),
        ("lanes", "from", "start", "lanes.csv, row 1: the lanes need a column 'from'"),
        ("lanes", "rail,5,1", "rail,5,inf", "row 2, column E: 'inf' is an infinite charge"),
        ("lanes", "rail,5", "rail,5,5", "row 2.*the row has 7 cells"),
        ("demand", "Paris,June", ",June", "demand.csv, row 3: .* has no 'site'"),
        ("demand", "June", "July", "demand.csv, row 3: .*'July' is not in `periods`"),
        ("demand", ",20", ",-20", "demand.csv, row 2, column C: '-20' is negative"),
        ("settings", "two modes,", "two modes,2.5", "max_open must be a whole number"),
    ],
)
def test_a_fault_in_an_export_is_refused_with_its_place(export, name, old, new, said):
    with pytest.raises(InputError, match=said):
        read_network(export(name, old, new))


def test_what_a_planner_adds_to_an_export_is_named(export):
    path = export("lanes", "capacity", "capasity")
    (path / "rule.csv").write_text("mode,maximum\nroad,5\n")
    to_use = read_network(path).meta["to_use"]
    assert "Did you mean 'capacity'" in to_use["capasity"] and "'rules'" in to_use["rule.csv"]
    meant = read_network(path, columns={"capasity": "capacity", "rule": "unused"})
    assert digest(meant) == digest(Network(**TWO_MODES)) and "to_use" not in meant.meta


def test_the_periods_follow_their_positions(export):
    assert read_network(export("periods", "May,1", "May,3")).periods == ("June", "May")


@pytest.mark.parametrize(
    ("tables", "options", "cost"),
    [
        ({}, {"where": ["mode = road"]}, 20 * 4 + 25 * 3),
        ({}, {"where": ["site != Lyon"], "penalty": 50}, 15 * 5 + 25 * 3 + 5 * 50),
        ({}, {"constants": {"trip_cost": 10}}, 175),
        ({"supply": "site,quantity\nMetz,0"}, {"unlimited_supply": True}, 20 * 4 + 25 * 6),
        ({"sites": "name,open_cost\nLyon,99\nMetz,0", "supply": "site\nLyon\nMetz"}, {}, 175),
        (
            {"sites": "name,open_cost\nLyon,99\nMetz,0", "supply": "site\nLyon\nMetz"},
            {"min_open": 2},
            155 + 99,
        ),
        (
            {"sites": "name,open_cost\nLyon,0\nMetz,0", "supply": "site\nLyon\nMetz"},
            {"max_open": 1},
            175,
        ),
        ({"supply": "site;quantity\nLyon;1,500\nMetz;44,000"}, {"decimal": ","}, 173.5),
    ],
)
def test_the_flags_for_tables(folder, tables, options, cost):
    network = read_network(folder(**tables), **options)
    assert "as it stands" in network.meta["reading"][0] and solve(network).cost == cost


def test_a_guess_is_corrected_in_excel(gutp, answer, tmp_path):
    gutp("generate", "--example", tmp_path / "france.xlsx", "--network")
    assert gutp("check", tmp_path / "france.xlsx", "--export", tmp_path / "own.xlsx")[0] == 0
    guessed, own = (answer(tmp_path / name) for name in ("france.xlsx", "own.xlsx"))
    for key in ("cost", "emission", "flows", "front", "units", "baseline"):
        assert own[key] == guessed[key], key
    book = openpyxl.load_workbook(tmp_path / "own.xlsx")
    book["demand"]["B2"] = book["demand"]["B2"].value - 10
    book.save(tmp_path / "own.xlsx")
    assert answer(tmp_path / "own.xlsx", "--prefer", "cost")["cost"] < guessed["front"][0][0]


@pytest.mark.parametrize("is_export", [False, True])
def test_a_saved_recipe_gives_the_same(gutp, folder, export, tmp_path, is_export):
    path = export("lanes", "rail,5", "rail,") if is_export else folder()
    assert gutp("check", path, "--save", tmp_path / "r.toml")[0] == 0
    fronts = [solve(read_network(x)).front.tolist() for x in (path, tmp_path / "r.toml")]
    assert fronts[0] == fronts[1]


def test_a_job_and_a_design_take_each_value_of_a_column(answer, folder):
    path = folder(demand="site,period,quantity\nParis,wet,20\nParis,dry,30")
    futures = answer(path, "--design", "--each", "period")["futures"]
    assert sorted(future["cost"] for future in futures) == [80, 120]


def test_an_instance_comes_back_for_the_algorithms_of_the_paper(tmp_path):
    (instance := Instance(**TINY)).write(tmp_path / "tiny.xlsx")
    assert digest(read_instance(tmp_path / "tiny.xlsx")) == digest(instance)


def test_writing_loses_nothing_and_leaves_no_stale_table(tmp_path):
    ruled = copy.deepcopy(TWO_MODES) | {"rules": [{"mode": "rail", "maximum": 1}]}
    Network(**ruled).write(path := tmp_path / "out")
    (network := Network(**TWO_MODES)).write(path)
    assert digest(read_network(path)) == digest(network)
    assert [file.name for file in path.glob("*.bak")] == ["rules.csv.1.bak"]
    with pytest.raises(InputError, match="holds the input"):
        read_network(path).write(path)
    (path / "notes.csv").write_text("a,b\n")
    with pytest.raises(InputError, match=r"holds notes\.csv, which would be read"):
        network.write(path)
    with pytest.raises(InputError, match=r"ends in \.xlsx or \.json"):
        network.write(tmp_path / "out.csv")


def test_a_table_too_long_for_a_sheet_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(xlsx_file, "MOST_ROWS", 2)
    with pytest.raises(InputError, match="the table lanes has more than the 2 rows of a sheet"):
        Network(**TWO_MODES).write(tmp_path / "a.xlsx")


def test_no_name_becomes_a_formula(tmp_path):
    network = Network([{"site": "=1+1"}], [{"site": "@b", "quantity": 1}], [])
    for path in (tmp_path / "a", tmp_path / "a.xlsx"):
        network.write(path)
    assert "'=1+1" in (tmp_path / "a" / "supply.csv").read_text("utf-8-sig")
    assert openpyxl.load_workbook(tmp_path / "a.xlsx")["supply"]["A2"].data_type == "s"


@pytest.mark.parametrize("name", ["export", "export.xlsx"])
def test_the_first_exports_still_give_their_network(tmp_path, name):
    """These files were written by the first release that exports. Never write them again."""
    shutil.copytree(ROOT / "tests" / "data" / "exports", tmp_path, dirs_exist_ok=True)
    assert digest(read_network(tmp_path / name)) == digest(read_network(tmp_path / "export.json"))
