"""`python -m bench [NAME ...]`: run benchmarks, and print their tables as Markdown."""

import argparse
from importlib import import_module
from pathlib import Path

from gutp_hpc._campaign.runner.launcher import limit_threads

USUAL = ("heuristics", "exact", "networks", "growth", "commands", "reading", "runner")
LONG = (
    "pymoo",
    "dense",
    "networks_growth",
    "trucks_published",
    "trucks_generated",
    "trucks_fronts",
)
_HOMES = {"pymoo": "heuristics", "dense": "networks", "networks_growth": "networks"}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m bench", description=__doc__)
    parser.add_argument(
        "names", nargs="*", help=f"default: {' '.join(USUAL)}; or: {' '.join(LONG)}"
    )
    parser.add_argument(
        "--data", type=Path, help="folder of fixed-charge instances as JSON, or of NETGEN files"
    )
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - {*USUAL, *LONG}:
        parser.error(f"unknown benchmark {min(unknown)!r}")
    if "trucks_published" in arguments.names and not arguments.data:
        parser.error("trucks_published needs --data")
    limit_threads()
    print(import_module("bench.measure").machine())
    for name in arguments.names or USUAL:
        module = "trucks" if name.startswith("trucks") else _HOMES.get(name, name)
        run = getattr(import_module(f"bench.{module}"), name)
        run(*[arguments.data] * (name in ("trucks_published", "networks")))


if __name__ == "__main__":
    main()
