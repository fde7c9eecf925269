"""Strong and weak scaling of a mixed job, by `gutp scale`. Run it from a folder that all hosts see:

python -m bench.scaling --launcher srun --ranks 2 8 32 64 --out scaling
"""

import argparse
import subprocess
import sys
from pathlib import Path

from .launching import MIXED


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("--ranks", type=int, nargs="+", default=[2, 3])
    parser.add_argument("--seeds", type=int, default=4, help="per worker, of about 5 s each")
    parser.add_argument("--out", type=Path, default=Path("scaling"))
    arguments, passed_on = parser.parse_known_args()
    for kind, seeds in (("strong", max(max(arguments.ranks) - 1, 1)), ("weak", 1)):
        (folder := arguments.out / kind).mkdir(parents=True, exist_ok=True)
        job = folder / "job.toml"
        job.write_text(f"[[study]]{MIXED}seeds = {arguments.seeds * seeds}\n")
        command = [sys.executable, "-m", "gutp_hpc", "scale", str(job), f"--out={folder}"]
        command += ["--weak"] * (kind == "weak") + ["--ranks", *map(str, arguments.ranks)]
        print(f"\n{kind.capitalize()} scaling", flush=True)
        if status := subprocess.call([*command, *passed_on]):
            raise SystemExit(status)


if __name__ == "__main__":
    main()
