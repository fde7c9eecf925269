"""The page of a footprint, in a browser."""

import openpyxl
import pytest

from gutp_hpc import footprint
from tests.browser import browser, opened  # noqa: F401
from tests.cases import histories

HOSTILE = "</script><img src=x onerror=alert(1)>$x^$"


def test_the_page_and_the_workbook_have_the_totals_and_keep_text_as_text(browser, tmp_path):  # noqa: F811
    rows, sites = histories.generated(4, 80)
    rows[0] |= {"product": HOSTILE, "mode": "=road", "emission": 5.0}
    result = footprint(histories.tables(rows, sites))
    result.write(tmp_path)
    with opened(browser, tmp_path / "index.html") as page:
        assert page.inner_text("#coverage").startswith(f"Used: {result.rows_used} of 80 rows")
        shown = [x.inner_text() for x in page.query_selector_all("#modes tbody td:last-child")]
        assert sum(float(x.replace(",", "")) for x in shown) == pytest.approx(
            result.emission, rel=1e-4
        )
        page.select_option("#product", label=HOSTILE)
        assert page.locator("#shipments tbody tr").count() == 1
        assert HOSTILE in page.inner_text("#shipments")
    book = openpyxl.load_workbook(tmp_path / "footprint.xlsx")
    assert {"Summary", "Coverage", "By lane", "Left out"} < set(book.sheetnames)
    assert {cell.data_type for cell in book["By mode"]["A"]} == {"s"}


def test_a_history_with_no_places_gets_a_diagram(browser, tmp_path):  # noqa: F811
    footprint([{"from": "A", "to": "B", "kg": 5}]).write(tmp_path)
    with opened(browser, tmp_path / "index.html") as page:
        assert page.locator("#shipments tbody tr").count() == 1
        assert "there is no CO2" in page.inner_text("header")
