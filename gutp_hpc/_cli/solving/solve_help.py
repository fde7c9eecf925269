"""What `gutp solve --help` shows: one screen, with the flags that most solves need."""

import argparse
from typing import Any

SCREEN = """\
usage: gutp solve FILE [FILE ...] [flags]

Find a plan for a workbook, CSV files, a folder, a recipe or JSON.

  gutp generate --example france.xlsx --network      (something to try)
  gutp solve france.xlsx --out plan                  a page and a workbook
  gutp solve france.xlsx --carbon-price 0.1          CO2 at a price
  gutp solve france.xlsx --close rail                a what-if
  gutp solve france.xlsx --design --draws 20 --spread demand=0.05

  --prefer cost|balanced|emission   which plan (default: balanced); or else:
  --max-emission X, --max-cost X    a cap or a budget; 80% is of today
  --carbon-price P                  the least cost + P x emission
  --baseline FILE, --moves N        today's shipments; change only N things
  --history, --geocode              read past shipments; look up places
  --close WHAT                      without a site, a mode or some lanes
  --scale FIELD=X, --set FIELD=X    with other numbers, such as demand=1.1
  --column HEADER=ROLE              what a header holds, if it was misread
  --estimate-emission MASS          CO2 from distances; a unit is 1 t, 5kg...
  --out DIR, --json                 write files; print one JSON object
  --time-limit SECONDS, --threads N
  --algorithm NAME, --seed N        such as csc-aga (default: auto)
  --help-all                        every flag, by topic
"""


class _Show(argparse.Action):
    """Prints the screen, or with `const` the help on every flag, and exits."""

    def __call__(self, parser: argparse.ArgumentParser, *_: object, **__: object) -> None:
        print(parser.format_help() if self.const else SCREEN, end="")
        parser.exit()


def add_flags(group: Any) -> None:
    shared: dict[str, Any] = {"action": _Show, "nargs": 0, "default": argparse.SUPPRESS}
    group.add_argument("-h", "--help", help="the usual flags, with examples", **shared)
    group.add_argument("--help-all", const=True, help="this list", **shared)
