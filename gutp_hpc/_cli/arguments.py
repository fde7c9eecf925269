"""The command line. Nothing here may import NumPy or Numba, so that --help is instant."""

import argparse
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NoReturn

from .._dispatch.registry import NAMES
from .._model.network.fields import TABLES, editable
from .._solvers.options import OPTIONS, QUESTION
from .._version import __version__
from .solving import solve_help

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
    _reading(check)
    run = command("run", "run a job, or carry on with it; under mpirun, on all ranks")
    run.add_argument("job", type=Path, metavar="JOB.toml")
    run.add_argument("--output", type=Path, metavar="FILE.h5", help="instead of the job's own")
    run.add_argument(
        "--workers", type=_count, metavar="N", help="local processes (default: all cores)"
    )
    run.add_argument(
        "--walltime", type=_duration, metavar="HH:MM:SS", help="stop cleanly after this"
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
        "--ranks", type=_count, nargs="+", metavar="R", help="of which one is the master"
    )
    scale.add_argument("--repeats", type=_count, default=3, metavar="N", help="(default: 3)")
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
    output = solve.add_argument_group("what to show")
    output.add_argument("--json", action="store_true", help="print one JSON object")
    output.add_argument(
        "--out", type=Path, metavar="DIR", help="also write a page, a workbook, CSV and pictures"
    )
    output.add_argument(
        "--baseline", type=Path, metavar="FILE", help="today's shipments, to compare with"
    )
    output.add_argument(
        "--verbose", action="store_true", help="with choices: what ran, how long, and its gains"
    )
    solve_help.add_flags(output)
    _edits(solve)
    _futures(solve.add_argument_group("one design for many futures"))
    _reading(solve)
    search = solve.add_argument_group("how to search")
    search.add_argument(
        "--algorithm", metavar="NAME", help=f"{', '.join(NAMES)}; or your own MODULE:NAME"
    )
    _options(search, _OF_THE_SEARCH)
    search.add_argument("--seeds", type=_count, metavar="K", help="pool K runs, from --seed on")
    search.add_argument(
        "--threads", type=_count, default=1, metavar="N",
        help="cores for those runs, for `exact`, or for --design",
    )  # fmt: skip
    rest = [name for name in OPTIONS if name not in (*QUESTION, *_OF_THE_SEARCH)]
    _options(solve.add_argument_group("the paper's algorithms, and the other heuristics"), rest)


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
        default = "" if option.default is None else f" (default: {option.default})"
        group.add_argument(f"--{name.replace('_', '-')}", help=option.help + default, **form)


def _edits(solve: argparse.ArgumentParser) -> None:
    fields = "; ".join(f"{table}: {', '.join(editable(table))}" for table in TABLES)
    edits = solve.add_argument_group(
        "what if (each may be repeated; the change is shown)",
        f"FIELD is demand, supply, cost, emission, or TABLE.FIELD of these. {fields}",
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
        "--spread", type=_constant, action="append", metavar="FIELD=X",
        help="of the draws, such as demand=0.2; also supply, cost or emission",
    )  # fmt: skip
    group.add_argument("--distribution", choices=("uniform", "normal"), help="(default: uniform)")
    group.add_argument(
        "--together", action="store_true", default=None, help="one factor for all rows of a draw"
    )
    group.add_argument(
        "--probability", type=_constant, action="append", metavar="VALUE=P",
        help="of each value of --each (default: all are equally likely)",
    )  # fmt: skip
    group.add_argument(
        "--risk", type=float, metavar="X", help="0.95 plans for the mean of the worst 5%% (CVaR)"
    )


def _reading(command: argparse.ArgumentParser) -> None:
    command.add_argument(
        "files", nargs="+", type=Path, metavar="FILE",
        help="JSON, tables, a folder, a Solver workbook, a recipe, or a TOML file of these flags",
    )  # fmt: skip
    tables = command.add_argument_group("reading tables")
    tables.add_argument(
        "--column", type=_pair, action="append", default=[], metavar="HEADER=ROLE",
        help="what a header, sheet or file holds: from, to, site, mode, period, product, supply, "
        "demand, a field such as cost, capacity, penalty or open_cost; or unused. "
        "TABLE.HEADER names the column of one table",
    )  # fmt: skip
    tables.add_argument(
        "--where", action="append", metavar="'HEADER OP VALUE'",
        help="keep only these rows; OP is = != < <= > >=; may be repeated",
    )  # fmt: skip
    tables.add_argument(
        "--constant", type=_constant, action="append", default=[], metavar="FIELD=X",
        help="one value of a lane field for all lanes, such as truck_capacity=24",
    )  # fmt: skip
    tables.add_argument(
        "--penalty",
        type=float,
        metavar="X",
        help="for each unit short, on all demand that has none",
    )
    tables.add_argument(
        "--unlimited-supply",
        action="store_true",
        default=None,
        help="senders with no supply have no limit",
    )
    tables.add_argument(
        "--max-open", type=int, metavar="N", help="of the sites with an opening cost"
    )
    tables.add_argument("--min-open", type=int, metavar="N", help="the least of those sites")
    tables.add_argument(
        "--rows", choices=("from", "to"), help="of a matrix with the same names on both sides"
    )
    tables.add_argument(
        "--same-name", choices=("one", "two"), help="sites, for a name that stands in two roles"
    )
    tables.add_argument("--model", metavar="SHEET", help="the Solver model to read, or none")
    tables.add_argument("--objective", metavar="CELL", help="the total cost of that model")
    tables.add_argument("--emission-cell", metavar="CELL", help="the total CO2 of that model")
    tables.add_argument(
        "--decimal", choices=(".", ","), metavar="MARK", help="decimal mark: . or ,"
    )
    tables.add_argument(
        "--encoding", metavar="NAME", help="code page of text files, such as cp1250"
    )
    _estimates(command.add_argument_group("emissions and costs by distance"))


def _estimates(group: Any) -> None:
    group.add_argument(
        "--estimate-emission", metavar="MASS",
        help="estimate CO2 from distance and mode; MASS is that of one unit: t, kg, lb or 750kg",
    )  # fmt: skip
    by_mode = {"type": _by_mode, "action": "append", "default": [], "metavar": "[MODE=]X"}
    group.add_argument(
        "--factor", dest="factors", **by_mode,
        help="kg CO2e per tonne-km; or a vehicle: van, light, medium, rigid, articulated, rail, "
        "container, bulk, air or short-haul",
    )  # fmt: skip
    group.add_argument(
        "--tank-to-wheel", action="store_true", default=None, help="leave out making the fuel"
    )
    group.add_argument(
        "--empty-share", type=float, metavar="X", help="of a truck's km (default: as published)"
    )
    group.add_argument("--emission-per-distance", type=float, metavar="X", help="per unit shipped")
    group.add_argument("--cost-per-km", **by_mode, help="per unit shipped; makes missing lanes")
    group.add_argument("--trip-cost-per-km", **by_mode, help="per truck")
    group.add_argument(
        "--detour", type=float, metavar="X", help="a route over the great circle (default: 1.25)"
    )
    group.add_argument(
        "--distance-unit", choices=("km", "mi"), help="where no header says (default: km)"
    )


def _generate(generate: argparse.ArgumentParser) -> None:
    what = generate.add_argument_group("what to write")
    what.add_argument("--size", type=_size, metavar="MxN", help="one instance, as JSON")
    what.add_argument(
        "--network", type=_tiers, nargs="?", const=USUAL_NETWORK, metavar="PxDxC",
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
        network.add_argument(f"--{name}", type=_count, metavar="N", help="(default: 1)")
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


def _count(text: str) -> int:
    if not re.fullmatch(r"[0-9]{1,4}", text) or not int(text):
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number from 1 to 9999")
    return int(text)


def _size(text: str) -> tuple[int, int]:
    if not (found := re.fullmatch(r"([1-9]\d{0,15})[x×]([1-9]\d{0,15})", text.lower())):
        raise argparse.ArgumentTypeError(f"{text!r} is not a size such as 30x100")
    return int(found[1]), int(found[2])


def _tiers(text: str) -> tuple[int, ...]:
    if not (found := re.fullmatch("[x×]".join([r"([1-9]\d{0,15})"] * 3), text.lower())):
        raise argparse.ArgumentTypeError(f"{text!r} is not a size such as 3x5x20")
    return tuple(map(int, found.groups()))


def _duration(text: str) -> int:
    found = re.fullmatch(r"(?:(\d{1,3})-)?(\d{1,4}):([0-5]?\d):([0-5]?\d)", text)
    if not found:
        raise argparse.ArgumentTypeError(f"{text!r} is not HH:MM:SS")
    days, hours, minutes, seconds = (int(part or 0) for part in found.groups())
    return ((days * 24 + hours) * 60 + minutes) * 60 + seconds


def _pair(text: str) -> tuple[str, str]:
    name, equals, value = text.rpartition("=")
    if not equals or not name:
        raise argparse.ArgumentTypeError(f"{text!r} is not NAME=VALUE")
    return name, value.strip()


def _constant(text: str) -> tuple[str, float]:
    name, value = _pair(text)
    try:
        return name, float(value)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{value!r} is not a number") from None


def _by_mode(text: str) -> tuple[str, float | str]:
    """Parse `[MODE=]X`. The reader checks a value that is no number."""
    mode, _, value = text.rpartition("=")
    try:
        return mode.strip(), float(value)
    except ValueError:
        return mode.strip(), value.strip()
