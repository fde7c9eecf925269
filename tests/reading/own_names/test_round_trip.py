"""Any network comes back from its tables. With other headers, no difference goes unsaid."""

import csv

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gutp_hpc import InputError, Network, read_network, solve
from gutp_hpc._model.network.fields import NAME_KINDS, RULE_KEYS, TABLES
from gutp_hpc._model.problem import annotations, digest
from gutp_hpc._reading.languages.english import headers_of
from tests.programme.cases import random_case, small_case, some_features

SEEDS = st.integers(0, 2**32)
AWKWARD = [
    "007", "1.0", "1e3", "1,234", "=A1", "'=A1", "-x", "a;b", "a, b", "[a]", '"a"', " a", "a  b",
    "A", "a", "all", "TRUE", "x", "-", "inf", "total", "2027-01-31 00:00", "<r>x</r>", "_x000D_",
    "a\tb", "a\r\nb", "a|b", "sep=;", "\u00a0a", "Zürich", "'",
]  # fmt: skip
NAMES = st.sampled_from(AWKWARD) | st.text(st.characters(codec="utf-8", min_codepoint=1))


def any_case(seed):
    """With coordinates and marks, which `random_case` leaves out."""
    case, rng = random_case(seed, some_features(seed)), np.random.default_rng(seed)
    for site in case["sites"][: rng.integers(3)]:
        site |= {"lat": rng.uniform(-90, 90), "lon": round(rng.uniform(-180, 180), 3)}
    for rule in case["rules"]:
        if isinstance(rule.get("process"), list) and rule["measure"] == "quantity":
            rule["weights"] = rng.uniform(-2, 2, len(rule["process"])).round(3).tolist()
    for row in (
        case["supply"] + case["lanes"] + case.get("processes", []) if "periods" in case else ()
    ):
        row |= {"period": "May"} if rng.random() < 0.1 else {}
    case["lanes"][0] |= {"estimated": True} if rng.random() < 0.1 else {}
    return case


def test_the_cases_have_every_field_of_the_schema():
    cases = map(any_case, range(500))
    found = {(x, key) for case in cases for x in TABLES for row in case.get(x, ()) for key in row}
    assert {(table, key) for table in TABLES for key in TABLES[table]} - found == set()


def disguised(case, names, rng):
    """With these names, with costs of any size and number of digits, and with some blanks."""
    known = {}

    def renamed(name):
        if isinstance(name, list):
            return list(map(renamed, name))
        return known.setdefault(name, names[len(known)] if len(known) < len(names) else name)

    case |= {"periods": renamed(case["periods"])} if "periods" in case else {}
    for table, fields in TABLES.items():
        for row in case.get(table, ()):
            for key in list(row):
                is_word = fields[key].kind == "word" and not fields[key].choices
                if fields[key].kind in NAME_KINDS or key in RULE_KEYS or is_word:
                    row[key] = renamed(row[key])
                elif key in ("cost", "emission") and table != "bands":
                    uneven = round(row[key] * 10 ** rng.uniform(-9, 9), rng.choice([3, 30]))
                    row[key] = None if rng.random() < 0.1 else float(uneven)
    return case


@settings(max_examples=settings().max_examples // 2)
@given(SEEDS, st.lists(NAMES.filter(str.strip), max_size=12, unique=True))
def test_a_network_comes_back_from_a_workbook_a_folder_and_json(tmp_path_factory, seed, names):
    case = disguised(any_case(seed), [f"{x}" for x in names], np.random.default_rng(seed))
    try:
        network = Network(**case, name=(*names, "net")[0], meta={"source": names})
    except InputError:  # a new name has met an old one
        return
    folder = tmp_path_factory.mktemp("round")
    for path in (folder / "n.xlsx", folder / "n", folder / "n.json"):
        network.write(path)
        again = read_network(path)
        for key in (*TABLES, "periods", "max_open", "name"):
            assert getattr(again, key) == getattr(network, key), (path.name, key)
        assert digest(again) == digest(network) and again.meta["source"] == names


def ends(network):
    """The totals of the cheapest and of the cleanest plan; or None if there are none."""
    try:
        results = [solve(network, prefer=prefer) for prefer in ("cost", "emission")]
    except InputError:
        return None
    return [total for result in results for total in (result.cost, result.emission)]


# Beside the schema's own, docs/inputs.md has these for the charges of sites.
DOCUMENTED = {
    ("supply", "cost"): "production cost, purchase cost, unit cost",
    ("supply", "emission"): "production CO2",
    ("sites", "cost"): "handling cost",
    ("sites", "emission"): "handling CO2",
}


def swap_headers(folder, rng, chance, is_export):
    for path in sorted(folder.iterdir()):
        header, *rows = csv.reader(path.read_text("utf-8-sig").splitlines())
        for at, key in enumerate(header):
            synonyms = headers_of(path.stem, key) if path.stem in TABLES else []
            if not is_export and (path.stem, key) in DOCUMENTED:
                header[at] = str(rng.choice(DOCUMENTED[path.stem, key].split(", ")))
            elif synonyms and (rng.random() < chance or key == "quantity"):
                header[at] = str(rng.choice(synonyms))
        with open(path, "w", newline="") as file:
            csv.writer(file).writerows([header, *rows])


def fill_blanks(case):
    """A guess refuses these blanks, and so would seldom get any further."""
    for row in case["supply"]:
        row.setdefault("quantity", 99)
    for table, key, value in (("lanes", "trip_cost", 0), ("lanes", "trip_emission", 0)):
        for row in case[table] if any(key in row for row in case[table]) else ():
            row.setdefault(key, value)


def remarks(network):
    said = annotations(network)
    return {*said.to_use, *said.doubts, *said.notes}


def with_synonyms(seed, folder, is_export):
    """Returns which of the three it is: the same, refused, or said to differ."""
    case, rng = small_case(seed), np.random.default_rng(seed)
    # An unused distance is always named, and would excuse any difference.
    for lane in case["lanes"] if not any("max_distance" in x for x in case["rules"]) else ():
        del lane["distance"]
    for product in case.get("products", ()):
        del product["mass"]
    if not is_export and seed % 4:
        fill_blanks(case)
    if "max_open" in case and not any("open_cost" in site for site in case["sites"]):
        del case["max_open"]
    (network := Network(**case)).write(folder)
    for name in ("settings.csv", "periods.csv") if not is_export else ():
        (folder / name).unlink(missing_ok=True)
    plain = read_network(folder, max_open=network.max_open)
    assert digest(plain) == digest(Network(**case, name=plain.name))
    swap_headers(folder, rng, rng.choice([0.2, 1.0]), is_export)
    try:
        again = read_network(folder, max_open=network.max_open)
    except InputError:
        return "refused"
    if digest(again) == digest(plain):
        return "same"
    wanted = ends(network)
    if ends(again) == (wanted and pytest.approx(wanted, rel=1e-7, abs=1e-6)):
        return "same"
    assert remarks(again) - remarks(plain)
    return "said"


@given(SEEDS)
def test_an_export_with_synonyms_is_the_same_network(tmp_path_factory, seed):
    assert with_synonyms(seed, tmp_path_factory.mktemp("export"), is_export=True) == "same"


@settings(max_examples=settings().max_examples // 2)
@given(SEEDS)
def test_a_guess_from_synonyms_is_the_same_or_refused_or_says_so(tmp_path_factory, seed):
    with_synonyms(seed, tmp_path_factory.mktemp("guess"), is_export=False)
