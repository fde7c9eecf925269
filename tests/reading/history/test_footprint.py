"""A footprint's totals, against a calculation row by row; and what becomes of bad rows."""

import csv
import gzip
import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from gutp_hpc import InputError, footprint
from tests.cases import histories
from tests.cases.histories import great_circle
from tests.support import SHARED, needs_shared

# For each kind of group: the group of a made-up row, and that of a row of the result.
GROUPS = {
    "mode": (lambda row: row["mode"] or "(not given)", lambda row: row["mode"]),
    "lane": (
        lambda row: (row["from"], row["to"], row["mode"] or "(not given)"),
        lambda row: (row["from"], row["to"], row["mode"]),
    ),
    "customer": (lambda row: row["to"], lambda row: row["customer"]),
    "product": (lambda row: row["product"] or "(not given)", lambda row: row["product"]),
    "period": (
        lambda row: row["date"][:7] if row["date"][0] == "2" else "(not given)",
        lambda row: row["period"],
    ),
}
NUMBERS = ("quantity", "distance", "tonne_km", "cost", "emission", "measured", "intensity")


def agrees(row, expected):
    return {name: row[name] or 0 for name in expected} == pytest.approx(
        expected, rel=1e-9, abs=1e-9
    )


@given(histories.histories)
def test_totals_and_groups_are_those_of_the_rows(history):
    result = footprint(histories.tables(*history))
    assert agrees(result.totals, histories.totals(*history)[None])
    for kind, (of_shipment, of_group) in GROUPS.items():
        expected = histories.totals(*history, of_shipment)
        assert sorted(map(of_group, result.by[kind])) == sorted(expected)
        assert all(agrees(row, expected[of_group(row)]) for row in result.by[kind])
        for name in ("cost", "emission", "tonne_km", "quantity", "rows"):
            assert sum(row[name] for row in result.by[kind]) == pytest.approx(result.totals[name])


@given(histories.histories)
def test_every_row_is_counted_once(history):
    rows, result = history[0], footprint(histories.tables(*history))
    assert sum(row["rows"] for row in result.coverage) == result.rows == len(rows)
    for name in ("quantity", "cost"):
        stated = sum(row[name] for row in rows if isinstance(row[name], float))
        assert sum(row[name] for row in result.coverage) == pytest.approx(stated)
    shipments = result.frames()["shipments"]
    assert shipments["row"].tolist() == list(range(2, len(rows) + 2))
    assert shipments[shipments["reason"] == "used"]["emission"].sum() == pytest.approx(
        result.emission
    )


@given(histories.histories, st.randoms(use_true_random=True))
def test_shuffling_or_splitting_rows_changes_nothing(history, rng):
    (rows, sites), changed = history, []
    for row in rows:
        share = rng.uniform(0.1, 0.9)
        for part in (share, 1 - share) if rng.random() < 0.5 else (1,):
            numbers = (x for x in ("quantity", "cost", "emission") if isinstance(row[x], float))
            changed.append(row | {name: row[name] * part for name in numbers})
    rng.shuffle(changed)
    before, after = (footprint(histories.tables(each, sites)) for each in (rows, changed))
    for kind, (_, name) in GROUPS.items():
        old, new = (
            {name(row): {key: row[key] or 0 for key in NUMBERS} for row in x.by[kind]}
            for x in (before, after)
        )
        assert old.keys() == new.keys()
        assert all(new[key] == pytest.approx(old[key], rel=1e-9) for key in old)


@pytest.fixture
def of(tmp_path):
    """The footprint of some lines of CSV."""

    def read(text, **options):
        (path := tmp_path / "s.csv").write_text(text.replace(" | ", "\n") + "\n")
        return footprint(path, **options)

    return read


def reasons(result):
    return {row["reason"]: row["rows"] for row in result.coverage}


def test_each_fault_has_its_reason(of):
    faults = {
        "A,B,road,1000,100": "used",
        "A,B,road,-50,100": "a negative quantity, as of a return",
        "A,B,road,See DN-304,100": "a quantity that is no number",
        "A,B,N/A,70,100": "no mode",
        "A,,road,5,100": "no destination",
        ",B,road,5,100": "no origin",
        "A,B,road,,100": "no quantity",
        "A,B,road,3 pallets,100": "a quantity that is not in kg or a like unit",
        "A,C,road,9,": "no distance, and an end that is not placed",
    }
    result = of(" | ".join(["from,to,mode,weight (kg),km", *faults]))
    assert result.frames()["shipments"]["reason"].tolist() == list(faults.values())
    assert result.emission == pytest.approx(100 * 0.09502)
    assert (
        repr(result).splitlines()[1]
        == "Used: 1 of 9 rows (11.11%), with 1,000 of 1,089 kg (91.83%)."
    )


def test_a_default_mode_and_an_origin_bring_rows_back(of):
    result = of(
        "from,to,mode,t,km | A,B,rail,1,100 | ,B,,1,100 | A,B,RAIL.,1,100",
        default_mode="Rail",
        origin="a",
    )
    assert [(x["from"], x["mode"], x["quantity"]) for x in result.by["lane"]] == [("A", "Rail", 3)]


@pytest.mark.parametrize(
    ("text", "options", "tonnes"),
    [
        ("to,weight,km | B,500 kg,10 | B,2 t,10 | B,1000 lbs,10", {}, 2.95359237),
        ("to,weight,unit,km | B,500,KG,10 | B,2,TO,10", {}, 2.5),
        ("to,weight (kg),km | B,500,10 | B,2t,10", {}, 2.5),
        ("to,weight,km | B,500,10 | B,2 t,10", {"estimate_emission": "kg"}, 2.5),
        ("to,weight,km | B,500,10 | B,2 t,10", {}, 2.0),
        ("to,qty,UoM,weight (kg),km | B,7,EA,500,10", {}, 0.5),
        ("to,pallets,km | B,4,10", {"estimate_emission": "750kg"}, 3.0),
        ("to;Gewicht (kg);km | B;1.250,5;10 | B;1.000;10", {}, 2.2505),
        ("to,weight,km | ,(kg),(km) | B,500,10", {}, 0.5),
        ("Export,, | to,weight (t),km | B,5,10 | Total,5,", {}, 5.0),
    ],
)
def test_units_of_quantity(of, text, options, tonnes):
    result = of(text, **options)
    assert (result.totals["tonnes"], result.tonne_km) == pytest.approx((tonnes, 10 * tonnes))


def test_units_of_distance_and_of_emission(of):
    result = of("from,to,t,Distance (miles),tCO2e | A,B,1,100,0.5 | A,C,1,10 km,20 kg")
    assert (result.tonne_km, result.emission) == pytest.approx((170.9344, 520))


def test_a_quantity_with_no_unit_gets_a_warning(of):
    assert "taken to be tonnes" in of("from,to,quantity,km | A,B,4,10").warnings[0]
    assert not of("from,to,quantity,km | A,B,4,10", estimate_emission="t").warnings


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("to,kg,cost | B,1,5 CAD | B,1,6 AUD", {}, "row 3, column C: has costs in AUD, but .* CAD"),
        ("to,kg,cost (EUR),currency | B,1,5,EUR | B,1,6,GBP", {}, "row 3, column D: .* GBP"),
        ("to,kg,cost | B,1,€5 | B,1,$6", {}, "row 3, column C: .* one currency"),
        ("to,qty,unit | B,1,pallet | B,2,case", {}, "are in 'case', 'pallet'"),
        ("to,pallets,km | B,1,5", {}, "give that of one"),
        ("to,kg,km | B,1,5", {"estimate_emission": "t"}, "are in kg, but"),
        ("to,kg,km,mode | B,1,5,drone", {}, "--factor 'drone=X'"),
        ("to,kg,date | B,1,01/02/2026", {}, "row 2, column C.*--date-order"),
        ("to,kg,date | B,1,13/02/2026 | B,1,02/14/2026", {}, "has the day first, but"),
        ("to;kg | B;1.250", {}, "row 2, column B: '1.250' could be 1.25 or 1250"),
        ("to,kg,lat,lon | B,1,95,3", {}, "row 2, column C: is not a number of degrees"),
        ("to,weight,mass | B,1,2", {}, "both 'weight' and 'mass' could be the quantity"),
        ("to,price | B,1", {}, "no header is known as the quantity.*'HEADER=quantity'"),
        ("from,kg | A,1", {}, "no header is known as the destination"),
        ("to,kg | B,1", {"columns": {"wieght": "quantity"}}, "no column is called 'wieght'"),
        ("to,kg", {}, "holds no shipment"),
        ("to,kg | B,1", {"period": "year"}, "needs a column of dates"),
    ],
)
def test_refusals(of, text, options, message):
    with pytest.raises(InputError, match=message):
        of(text, **options)


@pytest.mark.parametrize(
    "date",
    ["2026-03-15", "2026-03-15 23:10:00", "2026-03-15T08:00Z", "15/03/26", "3/15/2026", "46096",
     "15.03.2026", "15-Mar-26", '"March 15, 2026"', "15 März 2026", "20260315"],
)  # fmt: skip
def test_dates(of, date):
    spans = {"day": "2026-03-15", "week": "2026-W11", "quarter": "2026-Q1", "year": "2026"}
    for span, name in (spans | {"month": "2026-03", "all": None}).items():
        assert of(f"to,kg,date | B,1,{date}", period=span).by["period"][0]["period"] == name


def test_periods_are_in_the_order_of_time(of):
    result = of("to,kg,month | B,1,Jan 2027 | B,1, | B,1,Dec 2026 | B,1,Feb 2027")
    assert [x["period"] for x in result.by["period"]] == [
        "Dec 2026",
        "Jan 2027",
        "Feb 2027",
        "(not given)",
    ]


def test_a_rate_is_never_taken_for_a_whole_cost(of):
    result = of("to,t,km,cost per t,fuel surcharge | B,10,100,5,3")
    assert result.cost == 0 and "'cost per t' is not used" in result.warnings[0]


def test_rates_price_only_the_rows_with_no_cost(of):
    text = "from,to,t,km,cost | A,B,10,100,70 | A,B,2,50,"
    assert of(text).cost == 70 and "leaves out 1 row" in repr(of(text))
    assert of(text, cost_per_km=0.1, trip_cost_per_km=2).cost == pytest.approx(70 + 10 + 100)


def test_the_parts_of_the_co2(of):
    text = "from,to,mode,t,km,co2 | A,B,road,1,1000, | A,B,barge,1,1000, | A,B,rail,1,1000,7"
    whole, direct = (
        of(text, factors={"barge": 0.03}, tank_to_wheel=x).totals for x in (None, True)
    )
    assert (whole["emission"], direct["emission"]) == pytest.approx((95.02 + 37, 77.03 + 37))
    for totals in (whole, direct):
        parts = [totals[name] for name in ("tank_to_wheel", "well_to_tank", "measured")]
        assert parts == pytest.approx([77.03, 17.99, 7])


def test_a_delivery_within_one_place_is_not_free(of):
    text = "from,to,t,km | Lyon,Lyon,2, | Lyon,Metz,1,400"
    assert (of(text).tonne_km, of(text, least_distance=25).tonne_km) == (420, 450)


def test_one_name_at_two_places_is_two_sites(of):
    result = of("from,from lat,from lon,customer,lat,lon,t | A,45,5,B,46,5,1 | A,,,B,48,5,1")
    expected = {f"B ({lat}, 5)": 1.25 * great_circle((45, 5), (lat, 5)) for lat in (48, 46)}
    assert {x["customer"]: x["distance"] for x in result.by["customer"]} == pytest.approx(expected)


def test_several_files_and_the_recipe_that_is_saved_of_them(tmp_path, gutp):
    (folder := tmp_path / "year").mkdir()
    (folder / "jan.csv").write_text(
        "January,,,,\nFrom,To,Weight "
        "(kg),km,Date\nA,B,500,100,2026-01-09\n\nA,C,x1,9,\nTotal,,500,,\n"
    )
    (folder / "feb.csv").write_text("To;From;Tonnes;Miles;Date\nb;A;1,5;100;13.02.2026\n")
    expected = footprint(folder)
    assert expected.tonne_km == pytest.approx(50 + 241.4016) and expected.rows == 3
    assert gutp("check", folder, "--history", "--save", recipe := tmp_path / "r.toml")[0] == 0
    assert footprint(recipe).totals == pytest.approx(expected.totals)


def test_a_recipe_says_what_its_query_drops(tmp_path):
    (tmp_path / "s.csv").write_text("a,b,w\nA,B,1\nA,C,See DN-304\nA,D,3\n")
    (recipe := tmp_path / "r.toml").write_text("""
        estimate_emission = "t"
        [source]
        s = {file = "s.csv"}
        [network]
        sites = "SELECT unnest(['A', 'B']) AS name, unnest([45, 46]) AS lat, 5 AS lon"
        shipments = 'SELECT a AS "from", b AS "to", w AS quantity FROM s WHERE rowid < 2'
    """)
    result = footprint(recipe)
    assert reasons(result) == {"used": 1, "a quantity that is no number": 1}
    assert result.tonne_km == pytest.approx(1.25 * great_circle((45, 5), (46, 5)))
    assert "has 3 rows, but the query `shipments` gives 2" in result.warnings[0]


def test_the_command_and_its_files(tmp_path, gutp):
    rows, sites = histories.generated(5)
    folder, out = histories.write(tmp_path / "in", rows, sites), tmp_path / "out"
    status, text, _ = gutp("footprint", folder, "--json", "--out", out)
    content, expected = json.loads(text), histories.totals(rows, sites)[None]
    assert status == 0 and (content["rows"], content["rows_used"]) == (40, expected.pop("rows"))
    assert agrees(content, expected) and list(content["by"]) == list(GROUPS)
    assert "no conformity" in content["estimates"][-1]
    with open(out / "left_out.csv", encoding="utf-8-sig") as file:
        assert len(list(csv.DictReader(file))) == 40 - content["rows_used"]
    assert {"index.html", "footprint.xlsx", "by_lane.csv"} < {path.name for path in out.iterdir()}
    assert "holds the input" in gutp("footprint", folder, "--out", folder)[2]


def test_a_history_with_no_usable_row_fails_after_it_has_said_why(tmp_path, gutp):
    (path := tmp_path / "s.csv").write_text("from,to,kg\nA,B,-1\n")
    status, out, errors = gutp("footprint", path, "--out", tmp_path / "out")
    assert status == 2 and "negative" in out and "no shipment can be used" in errors


def test_a_long_packed_file_reads_as_a_short_one(tmp_path):
    rows, sites = histories.generated(3, 3000)
    path = histories.write(tmp_path, rows, sites) / "shipments.csv"
    (packed := tmp_path / "s.csv.gz").write_bytes(gzip.compress(path.read_bytes()))
    result = footprint(packed, gazetteer=tmp_path / "sites.csv")
    assert agrees(result.totals, histories.totals(rows, sites)[None])
    packed.write_bytes(packed.read_bytes()[:-99])
    with pytest.raises(InputError, match="cannot be unpacked"):
        footprint(packed)


SCMS = """geocode = true
source.scms.file = "{0}/scms.csv.gz"
source.plants.file = "{0}/scms_plants.csv"
[network]
meta.units = {{quantity = "kg", cost = "USD"}}
shipments = '''
SELECT coalesce(plant, "Manufacturing Site") AS "from", lat AS from_lat, lon AS from_lon,
  Country AS "to", "Weight (Kilograms)" AS quantity, "Freight Cost (USD)" AS cost,
  "Shipment Mode" AS mode, "Product Group" AS product, "Delivered to Client Date" AS date
FROM scms LEFT JOIN plants ON "Manufacturing Site" ILIKE '%' || pattern || '%' '''
"""


@needs_shared
def test_scms(tmp_path):
    folder = SHARED / "history"
    (recipe := tmp_path / "scms.toml").write_text(SCMS.format(folder))
    result = footprint(recipe, sea_routes=False)
    assert (
        result.rows == 10_324 and reasons(result)["a quantity that is no number"] == 10_324 - 6_372
    )
    assert sum(row["quantity"] for row in result.coverage) == 21_820_540
    assert sum(row["cost"] for row in result.coverage) == pytest.approx(68_817_849.41, abs=0.005)

    places = {x["name"]: (x["lat"], x["lon"]) for x in result.places if x["match"]}
    with open(folder / "scms_plants.csv") as file:
        plants = {
            x["pattern"].lower(): (float(x["lat"]), float(x["lon"])) for x in csv.DictReader(file)
        }
    factors = {"Truck": 0.09502, "Ocean": 0.01977, "Air": 0.66646, "Air Charter": 0.66646}
    expected = {"rows": 0, "cost": 0.0, "tonne_km": 0.0, "emission": 0.0}
    with gzip.open(folder / "scms.csv.gz", "rt", encoding="utf-8-sig") as file:
        for row in csv.DictReader(file, delimiter="\t"):
            site, kg, mode = (
                row["Manufacturing Site"],
                row["Weight (Kilograms)"],
                row["Shipment Mode"],
            )
            start = next((x for name, x in plants.items() if name in site.lower()), None)
            start = start or places.get(" ".join(site.split()))
            if kg.isdigit() and int(kg) and start and mode in factors:
                km = great_circle(start, places[row["Country"]]) * (1 if "Air" in mode else 1.25)
                factor = 0.96054 if "Air" in mode and km <= 3700 else factors[mode]
                cost = row["Freight Cost (USD)"]
                own = 1, float(cost) if cost[0].isdigit() else 0, int(kg) * km / 1000
                for name, value in zip(expected, (*own, own[2] * factor), strict=True):
                    expected[name] += value
    assert expected["rows"] > 6000 and agrees(result.totals, expected)
