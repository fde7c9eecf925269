"""`python -m bench [NAME ...]`: run benchmarks, and print their tables as Markdown."""

import argparse
from importlib import import_module
from pathlib import Path

from gutp_hpc._campaign.runner.launcher import limit_threads

USUAL = (
    "heuristics",
    "lab",
    "exact",
    "networks",
    "growth",
    "commands",
    "reading",
    "history",
    "page",
    "scenarios",
    "runner",
)
NEED_DATA = (
    "trucks_published",
    "sites_published",
    "sites_trips",
    "site_fronts_published",
    "lanes_published",
    "products_published",
    "futures_published",
    "companies_published",
    "companies_stages",
    "companies_proofs",
    "director_moves",
    "director_medians",
    "director_counts",
)
LONG = (
    "pymoo",
    "lab_fairness",
    "dense",
    "networks_growth",
    "products",
    "fronts",
    "fronts_growth",
    "trucks_generated",
    "trucks_fronts",
    "sites_generated",
    "site_fronts_generated",
    "site_fronts_workers",
    "lanes_generated",
    "rules_generated",
    "companies_methods",
    "futures_highs",
    "futures_growth",
    "futures_workers",
    "futures_predicted",
    *NEED_DATA,
)
_HOMES = {"pymoo": "heuristics", "dense": "networks"}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m bench", description=__doc__)
    parser.add_argument(
        "names", nargs="*", help=f"default: {' '.join(USUAL)}; or: {' '.join(LONG)}"
    )
    parser.add_argument(
        "--data", type=Path, help="folder of the published cases, or of NETGEN files"
    )
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - {*USUAL, *LONG}:
        parser.error(f"unknown benchmark {min(unknown)!r}")
    if (needing := set(arguments.names) & set(NEED_DATA)) and not arguments.data:
        parser.error(f"{min(needing)} needs --data")
    limit_threads()
    print(import_module("bench.measure").machine())
    for name in arguments.names or USUAL:
        module = _HOMES.get(name, name.rpartition("_")[0] or name)
        run = getattr(import_module(f"bench.{module}"), name)
        run(*[arguments.data] * (name in (*NEED_DATA, "networks")))


if __name__ == "__main__":
    main()
