"""The parser of the command line. It imports no NumPy or Numba, so that --help is instant."""

import argparse
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NoReturn

from ..._dispatch.registry import NAMES
from ..._model.network.fields import TABLES, editable
from ..._solvers.options import CAPS, OPTIONS, QUESTION
from ..._version import __version__
from ..solving import solve_help
from . import reading, values

_OF_THE_SEARCH = ("time_limit", "seed")
USUAL_NETWORK = (3, 5, 20)
_METAVARS = {"time_limit": "SECONDS", "cpu_limit": "SECONDS", "carbon_price": "P"}


class _Parser(argparse.ArgumentParser):
    """A parser that takes no abbreviations, and reports a mistake in one line."""

    def __init__(self, **keywords: Any) -> None:
        # An abbreviation that works today could become ambiguous in a later release.
        super().__init__(allow_abbrev=False, **keywords)

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"error: {message} (see `{self.prog} --help`)\n")


def parser() -> argparse.ArgumentParser:
    top = _Parser(prog="gutp", description="Ship goods, trading cost against CO2.")
    top.add_argument("--version", action="version", version=f"gutp {__version__}")
    commands = top.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, text: str, **settings: Any) -> Any:
        sentence = f"{text[0].upper()}{text[1:]}."
        return commands.add_parser(name, help=text, description=sentence, **settings)

    usage = "%(prog)s FILE [FILE ...] [flags]"
    _solve(command("solve", "find a plan for one instance or network", usage=usage, add_help=False))
    check = command("check", "show what was read as what, and whether a plan exists")
    check.add_argument(
        "--save", type=Path, metavar="RECIPE.toml", help="write the recipe, even if the guess fails"
    )
    check.add_argument(
        "--export", type=Path, metavar="PATH",
        help="write the problem as it was understood: PATH.xlsx, PATH.json, or a folder of CSV",
    )  # fmt: skip
    reading.of_problems(check)
    footprint = command("footprint", "work out the cost and CO2 of shipments that have happened")
    footprint.add_argument("--json", action="store_true", help="print one JSON object")
    footprint.add_argument(
        "--out", type=Path, metavar="DIR", help="also write a page, a workbook and CSV files"
    )
    reading.of_shipments(footprint)
    _locate(command("locate", "find how many sites to have, and where", usage=usage))
    run = command("run", "run a job, or carry on with it; under mpirun, on all ranks")
    run.add_argument("job", type=Path, metavar="JOB.toml")
    run.add_argument("--output", type=Path, metavar="FILE.h5", help="instead of the job's own")
    run.add_argument(
        "--workers", type=values.count, metavar="N", help="local processes (default: all cores)"
    )
    run.add_argument(
        "--walltime", type=values.duration, metavar="HH:MM:SS", help="stop cleanly after this"
    )
    run.add_argument("--dry-run", action="store_true", help="check the job and count its runs")
    # With these, `gutp scale` starts its launches.
    run.add_argument("--timings", type=Path, help=argparse.SUPPRESS)
    run.add_argument("--seed-factor", type=int, default=1, help=argparse.SUPPRESS)
    run.add_argument("--first-seed", action="store_true", help=argparse.SUPPRESS)
    status = command("status", "say how far a job has got")
    status.add_argument("file", type=Path, metavar="FILE.h5")
    report = command("report", "turn a result file into a page, tables and figures")
    report.add_argument("file", type=Path, metavar="FILE.h5")
    report.add_argument("--out", type=Path, metavar="DIR", required=True, help="gets index.html")
    report.add_argument(
        "--rank-by", metavar="MEASURE", help="a column of runs.csv, such as HV (default: F)"
    )
    _replay(command("replay", "repeat one stored run, and say whether it has the same bits"))
    _scale(command("scale", "time a job on several numbers of MPI ranks"))
    command("compile", "compile all kernels now, for a cluster or an image")
    _generate(
        command(
            "generate", "write an instance, a network, an example to fill in, or the paper's jobs"
        )
    )
    return top


def _replay(replay: argparse.ArgumentParser) -> None:
    replay.add_argument("file", type=Path, metavar="FILE.h5")
    replay.add_argument("row", type=int, metavar="ROW", help="from 0; the column `run` of runs.csv")
    among = replay.add_mutually_exclusive_group()
    among.add_argument("--failed", action="store_true", help="ROW counts the runs that failed")
    among.add_argument("--superseded", action="store_true", help="ROW counts those set aside")
    replay.add_argument(
        "--interpreted", action="store_true", help="compile nothing, so a debugger sees every line"
    )
    replay.add_argument(
        "--pdb", action="store_true", help="debug it: at its start, and on an error"
    )
    replay.add_argument(
        "--code", type=Path, metavar="DIR", help="of your own modules (default: where they were)"
    )


def _scale(scale: argparse.ArgumentParser) -> None:
    scale.add_argument("job", type=Path, nargs="?", metavar="JOB.toml")
    scale.add_argument(
        "--ranks", type=values.count, nargs="+", metavar="R", help="of which one is the master"
    )
    scale.add_argument("--repeats", type=values.count, default=3, metavar="N", help="(default: 3)")
    scale.add_argument(
        "--weak", action="store_true", help="multiply the job's seeds by the number of workers"
    )
    scale.add_argument(
        "--launcher", metavar="CMD", help="such as 'srun --mpi=pmi2' (default: mpirun, or srun)"
    )
    scale.add_argument(
        "--out", type=Path, metavar="DIR", required=True, help="gets scaling.csv and a plot"
    )
    instead = scale.add_mutually_exclusive_group()
    instead.add_argument(
        "--slurm", action="store_true", help="only write a batch script for each number of ranks"
    )
    instead.add_argument("--gather", action="store_true", help="collect what those have measured")


def _solve(solve: argparse.ArgumentParser) -> None:
    """Add the flags by topic, in the order that `--help-all` shows."""
    question = solve.add_argument_group("which plan (default: balanced)")
    _options(question.add_mutually_exclusive_group(), QUESTION)
    question.add_argument(
        "--moves",
        type=int,
        metavar="N",
        help="the most sites and products that leave today's shares",
    )
    solve_help.add_flags(_output(solve, "also write a page, a workbook, CSV and pictures"))
    _edits(solve)
    _futures(solve.add_argument_group("one design for many futures"))
    reading.of_problems(solve)
    search = solve.add_argument_group("how to search")
    search.add_argument(
        "--algorithm", metavar="NAME", help=f"{', '.join(NAMES)}; or your own MODULE:NAME"
    )
    _options(search, _OF_THE_SEARCH)
    search.add_argument(
        "--seeds", type=values.count, metavar="K", help="pool K runs, from --seed on"
    )
    search.add_argument(
        "--threads", type=values.count, default=1, metavar="N",
        help="cores for those runs, for `exact`, or for --design",
    )  # fmt: skip
    rest = [name for name in OPTIONS if name not in (*QUESTION, *_OF_THE_SEARCH)]
    _options(solve.add_argument_group("the paper's algorithms, and the other heuristics"), rest)


def _locate(locate: argparse.ArgumentParser) -> None:
    sites = locate.add_argument_group("which sites")
    sites.add_argument(
        "--count", required=True, metavar="1-8", help="how many of those that may close are open"
    )
    sites.add_argument(
        "--candidates", type=values.count, metavar="N", help="to propose, if the input has none"
    )
    sites.add_argument("--open-cost", type=float, metavar="X", help="of each site that is proposed")
    question = locate.add_argument_group("which plan for each count (default: the cheapest)")
    _options(question.add_mutually_exclusive_group(), QUESTION)
    output = _output(locate, "also write a page with maps, a workbook, CSV and a chart")
    output.add_argument(
        "--export", type=Path, metavar="PATH",
        help="a network with the sites fixed: PATH.xlsx, PATH.json or a folder; with several "
        "counts, PATH-3.xlsx and so on",
    )  # fmt: skip
    search = locate.add_argument_group("how to search; the time limit is for all counts, or 60 s")
    _options(search, _OF_THE_SEARCH)
    search.add_argument(
        "--threads", type=values.count, default=1, metavar="N", help="counts to solve side by side"
    )
    _edits(locate)
    reading.of_problems(locate)


def _output(command: argparse.ArgumentParser, files: str) -> Any:
    output = command.add_argument_group("what to show")
    output.add_argument("--json", action="store_true", help="print one JSON object")
    output.add_argument("--out", type=Path, metavar="DIR", help=files)
    output.add_argument(
        "--baseline", type=Path, metavar="FILE", help="today's shipments, to compare with"
    )
    output.add_argument(
        "--verbose", action="store_true", help="with choices: what ran, how long, and its gains"
    )
    return output


def _options(group: Any, names: Sequence[str]) -> None:
    """Add a flag for each of these options of `solve`."""
    for name in names:
        option = OPTIONS[name]
        form: dict[str, Any] = {"type": option.kind}
        if option.kind is bool:
            form = {"action": argparse.BooleanOptionalAction}
        elif option.is_hook:
            form["metavar"] = f"{{{','.join(option.choices)},MODULE:NAME}}"
        elif option.choices:
            form["choices"] = option.choices
        else:
            form["metavar"] = _METAVARS.get(name, "N" if option.kind is int else "X")
        if name in CAPS:
            form = {"type": values.cap, "metavar": "X"}
        default = "" if option.default is None else f" (default: {option.default})"
        group.add_argument(f"--{name.replace('_', '-')}", help=option.help + default, **form)


def _edits(solve: argparse.ArgumentParser) -> None:
    fields = "; ".join(f"{table}: {', '.join(editable(table))}" for table in TABLES)
    edits = solve.add_argument_group(
        "what if (each may be repeated; the change is shown)",
        f"FIELD is demand, supply, cost, emission, max_open, count (of open sites), "
        f"or TABLE.FIELD of these. {fields}",
    )
    for verb, shape, text in (
        ("close", "WHAT", "a site or a mode; or lanes, as in 'from=Lyon to=Paris'"),
        ("scale", "'FIELD=X [KEY=NAME ...]'", "such as 'demand=1.1' or 'cost=1.2 mode=road'"),
        ("set", "'FIELD=X [KEY=NAME ...]'", "such as 'sites.capacity=900 site=Paris'"),
    ):
        edits.add_argument(f"--{verb}", action="append", default=[], metavar=shape, help=text)


def _futures(group: Any) -> None:
    group.add_argument(
        "--design", action="store_true", help="open sites, sizes and lanes once, for all futures"
    )
    group.add_argument("--each", metavar="HEADER", help="a future for each value in this column")
    group.add_argument("--draws", type=int, metavar="N", help="so many random futures")
    group.add_argument(
        "--spread", type=values.constant, action="append", metavar="FIELD=X",
        help="of the draws, such as demand=0.2; also supply, cost or emission",
    )  # fmt: skip
    group.add_argument("--distribution", choices=("uniform", "normal"), help="(default: uniform)")
    group.add_argument(
        "--together", action="store_true", default=None, help="one factor for all rows of a draw"
    )
    group.add_argument(
        "--probability", type=values.constant, action="append", metavar="VALUE=P",
        help="of each value of --each (default: all are equally likely)",
    )  # fmt: skip
    group.add_argument(
        "--risk", type=float, metavar="X", help="0.95 plans for the mean of the worst 5%% (CVaR)"
    )


def _generate(generate: argparse.ArgumentParser) -> None:
    what = generate.add_argument_group("what to write")
    what.add_argument("--size", type=values.size, metavar="MxN", help="one instance, as JSON")
    what.add_argument(
        "--network", type=values.tiers, nargs="?", const=USUAL_NETWORK, metavar="PxDxC",
        help="a network of so many plants, depots and customers (default: 3x5x20), as JSON",
    )  # fmt: skip
    what.add_argument(
        "--example", type=Path, metavar="PATH",
        help="a .xlsx file, or a folder of CSV; with --network, depots, rail and a baseline too",
    )  # fmt: skip
    what.add_argument(
        "--rules", action="store_true", default=None,
        help="with --example: one with rules, prices, sizes, bands and a process",
    )  # fmt: skip
    what.add_argument("--paper", type=Path, metavar="DIR", help="write DIR/jobs and DIR/instances")
    both = generate.add_argument_group("with --size or --network")
    one = generate.add_argument_group("with --size")
    network = generate.add_argument_group("with --network")
    for name in ("periods", "products"):
        network.add_argument(f"--{name}", type=values.count, metavar="N", help="(default: 1)")
    one.add_argument("--scenario", choices=("S1", "S2"), help="S1, the default, has spare supply")
    both.add_argument("--seed", type=int, metavar="N", help="(default: 1)")
    where = one.add_mutually_exclusive_group()
    where.add_argument(
        "--geography", choices=("random", "clustered", "mixed"), help="(default: by seed)"
    )
    where.add_argument("--solomon", type=Path, metavar="FILE", help="take the sites from this file")
    one.add_argument("--trucks", action="store_true", default=None, help="add per-trip charges")
    both.add_argument("--out", type=Path, metavar="FILE.json", help="(default: standard output)")
    generate.add_argument("--force", action="store_true", help="replace files that differ")
