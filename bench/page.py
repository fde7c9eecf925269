"""The planner's page at 100,000 lanes: its size, and the time of one step of the slider."""

import os
import shutil
import statistics
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from gutp_hpc._dispatch.dispatch import solution_of
from gutp_hpc._model import generator
from gutp_hpc._model.network.generator import generate
from gutp_hpc._model.problem import Problem, size_label
from gutp_hpc._output.plan.answer import Answer
from gutp_hpc._output.plan.page import page as html
from tests.cases.chromium import FLAGS

from .measure import seconds, table

# Reading a pixel back makes the browser finish its drawing, and asking for a size its layout.
_STEPS = """() => Array.from({length: 60}, (_, at) => {
  const slider = document.getElementById("slider"), start = performance.now();
  slider.value = (at * 0.37) % 1;
  slider.dispatchEvent(new Event("input"));
  for (const canvas of document.querySelectorAll("canvas")) {
    canvas.getContext("2d").getImageData(0, 0, 1, 1);
  }
  document.body.getBoundingClientRect();
  return performance.now() - start;
})"""


def _rows(browser: Any, problems: list[Problem], path: Path) -> Iterator[list[object]]:
    small = 0.0
    for problem in problems:
        answer = Answer(solution_of(problem, "auto", {}))
        writing = seconds(lambda: html.write(answer, path))  # noqa: B023
        tab = browser.new_page(viewport={"width": 1280, "height": 900})
        opening = seconds(lambda: tab.goto(path.as_uri()))  # noqa: B023
        times = sorted(tab.evaluate(_STEPS))
        tab.close()
        small = small or statistics.median(times)
        yield [
            size_label(problem),
            f"{len(answer.walk.rows):,} of {len(answer.result.front):,}",
            f"{path.stat().st_size / 1e6:.1f} MB",
            f"{writing:.1f} s",
            f"{opening:.1f} s",
            f"{statistics.median(times):.0f} ms, {times[-6]:.0f} ms",
            f"{statistics.median(times) / small:.1f}×",
        ]


def page() -> None:
    from playwright.sync_api import sync_playwright

    problems: list[Problem] = [
        generator.generate((30, 100)),
        generator.generate((100, 1000)),
        generator.generate((300, 1500)),
        generate((30, 300, 10_600)),
        generate((20, 100, 1000), periods=10),
    ]
    header = ["Problem", "Corners kept", "Size", "Writing", "Opening", "A step: median, 90%"]
    with sync_playwright() as playwright, tempfile.TemporaryDirectory() as folder:
        program = os.environ.get("CHROMIUM") or shutil.which("chromium")
        browser = playwright.chromium.launch(executable_path=program, args=FLAGS)
        rows = _rows(browser, problems, Path(folder, "index.html"))
        table("The planner's page", [*header, "Against the first"], rows)
