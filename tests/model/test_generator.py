import json

import numpy as np
import pytest

from gutp_hpc import solve
from gutp_hpc._model import generator
from gutp_hpc._reading import json_instance
from tests.support import ROOT, SHARED, needs_shared

SOLOMON = "X\n\nCUSTOMER\nCUST NO.  XCOORD.  YCOORD.  DEMAND  READY  DUE  SERVICE\n\n" + "".join(
    f"{n} {7 * n % 50} {11 * n % 40} {n} 0 9 1\n" for n in range(9)
)


def test_the_committed_instances_regenerate_exactly():
    made = {f"{each.name}.json": json_instance.dumps(each) for each in generator.suite()}
    assert made == {path.name: path.read_text() for path in (ROOT / "instances").glob("*.json")}


def test_the_suite_has_its_scenarios_and_a_real_conflict():
    linear = [each for each in generator.suite() if each.trip_cost is None]
    assert len(linear) == 100 and all(each.name.startswith(each.scenario) for each in linear)
    fronts = [solve(each).front for each in linear]
    ranges = np.array([np.ptp(front, axis=0) / front.min(axis=0) for front in fronts])
    assert (ranges > 0).all() and (np.median(ranges, axis=0) > 0.1).all()


def test_solomon_geography(gutp, tmp_path):
    (path := tmp_path / "sites.txt").write_text(SOLOMON)
    status, out, _ = gutp("generate", "--size", "3x5", "--solomon", path)
    assert status == 0 and json.loads(out)["meta"]["geography"] == "sites"
    assert "only 8" in gutp("generate", "--size", "3x6", "--solomon", path)[2]
    path.write_text(SOLOMON + "9 1 x\n")
    assert "line 15" in gutp("generate", "--size", "3x5", "--solomon", path)[2]


@needs_shared
def test_a_published_solomon_file(gutp):
    out = gutp("generate", "--size", "20x60", "--solomon", SHARED / "solomon" / "RC101.txt")[1]
    assert np.shape(json.loads(out)["cost"]) == (20, 60)


@pytest.mark.parametrize("size", ["0x3", "3", "99999x99999"])
def test_bad_sizes(gutp, size):
    assert gutp("generate", "--size", size)[0] == 2


def test_a_file_that_differs_is_replaced_only_by_force(gutp, tmp_path):
    (path := tmp_path / "mine.json").write_text("mine")
    assert gutp("generate", "--size", "2x2", "--out", path)[0] == 2 and path.read_text() == "mine"
    assert gutp("generate", "--size", "2x2", "--out", path, "--force")[0] == 0
