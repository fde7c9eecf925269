"""The runner on this machine: two workers against one, and what each run costs the master."""

import sys
from collections.abc import Iterator
from functools import partial

from .launching import INSTANCES, MIXED, mpirun, time_job
from .measure import side_by_side, table

RUN = [sys.executable, "-m", "gutp_hpc.run"]
TINY = f"""
instances = ["{INSTANCES}/S?_3x5_*.json"]
algorithms = ["ga"]
population = 2
generations = 1
"""
MASTER = """
import resource, sys
from gutp_hpc._cli.main import main
main(["run", *sys.argv[1:]])
usage = resource.getrusage(resource.RUSAGE_SELF)
peak = [line for line in open("/proc/self/status") if "VmHWM" in line][0].split()[1]
print(usage.ru_utime + usage.ru_stime, peak)
"""


def runner() -> None:
    time_job(MIXED + "generations = 1", RUN)
    job = partial(time_job, MIXED + "seeds = 4")
    actions = {
        "one": partial(job, RUN, "--workers", "1"),
        "`--workers 2`": partial(job, RUN, "--workers", "2"),
        "`mpirun -n 3`": partial(job, [mpirun(), "-n", "3", *RUN]),
    }
    times = side_by_side(actions, 3)
    one = times.pop("one")
    rows = [[name, f"{one / 2 / time:.0%}"] for name, time in times.items()]
    title = f"Two workers against twice `--workers 1` ({one:.0f} s), on 240 runs of all sizes"
    table(title, ["Launch", "Efficiency"], rows)
    header = [
        "Runs",
        "Runs per second, whole job",
        "Master's CPU per run, µs",
        "Master's peak MB",
    ]
    table(
        "The master on tiny runs, with 2 local workers, start and merge included", header, _master()
    )


def _master() -> Iterator[list[object]]:
    for runs in (10_000, 100_000):
        wall, output = time_job(
            f"{TINY}seeds = {runs // 10}", [sys.executable, "-c", MASTER], "--workers", "2"
        )
        processor, peak = map(float, output.split()[-2:])
        yield [
            f"{runs:,}",
            f"{runs / wall:,.0f}",
            f"{1e6 * processor / runs:.0f}",
            f"{peak / 1024:.0f}",
        ]
