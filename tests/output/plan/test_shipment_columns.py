"""A column that is declared once reaches every output."""

import json

import openpyxl
import pytest

from gutp_hpc import Network, solve
from gutp_hpc._output.plan import shipments
from gutp_hpc._output.tables.columns import Column
from tests.browser import browser, opened  # noqa: F401
from tests.output.plan.test_page import rows_of, saved, slide

NETWORK = {
    "supply": [{"site": "Mill", "quantity": 50}],
    "demand": [{"site": "Shop", "quantity": 12}],
    "lanes": [
        {"from": "Mill", "to": "Shop", "mode": "road", "cost": 1, "emission": 9, "distance": 70},
        {"from": "Mill", "to": "Shop", "mode": "rail", "cost": 4, "emission": 2, "distance": 80},
    ],
}


@pytest.fixture
def text(gutp, tmp_path, monkeypatch):
    """Add the column, and solve for the cheapest plan, which goes by road: 12 × 70."""
    tonne_km = shipments.ShipmentColumn(
        Column("tonne_km"), lambda x: x.quantity * x.lanes.column("distance"), varies="per unit"
    )
    monkeypatch.setattr(shipments, "COLUMNS", [*shipments.COLUMNS, tonne_km])
    (path := tmp_path / "in.json").write_text(json.dumps(NETWORK))
    return gutp("solve", path, "--prefer", "cost", "--out", tmp_path / "out")[1]


def test_it_is_in_the_text_the_csv_the_workbook_and_the_frame(text, tmp_path):
    assert "tonne_km" in text and " 840" in text
    assert [float(row["tonne_km"]) for row in rows_of(tmp_path / "out" / "plan.csv")] == [840]
    header, row = openpyxl.load_workbook(tmp_path / "out" / "plan.xlsx")["Shipments"].values
    assert row[header.index("tonne km")] == 840
    frame = solve(Network(**NETWORK), prefer="cost").frames()["flows"]
    assert frame["tonne_km"].tolist() == [840]


def test_the_page_follows_it_along_the_front(text, browser, tmp_path):  # noqa: F811
    with opened(browser, tmp_path / "out" / "index.html", 1280) as page:
        assert "tonne_km" in page.inner_text("body") and "840" in page.inner_text("body")
        slide(page, 1)
        assert "960" in page.inner_text("body")
        assert [float(row["tonne_km"]) for row in saved(page)] == [960]
