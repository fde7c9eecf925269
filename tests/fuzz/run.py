"""`python -m tests.fuzz.run [TARGET ...]`: any input must give an answer or an `InputError`."""

import argparse
import logging
import random
import resource
import signal
import sys
import tempfile
import traceback
import warnings
from pathlib import Path

from gutp_hpc._campaign.runner.launcher import limit_threads

# For one input: processor seconds, and bytes for the whole process.
SECONDS, MEMORY = 20, 3 * 2**30


class TooSlow(BaseException):
    pass


def too_slow(*_):
    raise TooSlow


def main():
    limit_threads()
    from gutp_hpc import InputError
    from gutp_hpc._compiled import jit
    from tests.fuzz.cases import TARGETS

    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("targets", nargs="*", default=list(TARGETS))
    parser.add_argument("--first", type=int, default=0, help="seed")
    parser.add_argument("--cases", type=int, default=20_000, help="for each target")
    arguments, faults = parser.parse_args(), {}
    logging.disable()
    warnings.simplefilter("ignore")
    resource.setrlimit(resource.RLIMIT_AS, (MEMORY, MEMORY))
    signal.signal(signal.SIGPROF, lambda *_: jit._one_at_a_time.locked() or too_slow())
    for name in arguments.targets:
        answered = 0
        for seed in range(arguments.first, arguments.first + arguments.cases):
            with tempfile.TemporaryDirectory() as folder:
                signal.setitimer(signal.ITIMER_PROF, SECONDS, SECONDS)
                try:
                    TARGETS[name](random.Random(f"{name} {seed}"), Path(folder))
                    answered += 1
                except InputError:
                    pass
                except (Exception, TooSlow) as error:
                    frames = traceback.extract_tb(error.__traceback__)
                    ours = [each for each in frames if "gutp_hpc" in each.filename] or frames
                    place = f"{ours[-1].filename}:{ours[-1].lineno}"
                    if faults.setdefault(place, seed) == seed:
                        print(f"{name} --first {seed}: {place}: {error!r:.200}", flush=True)
                finally:
                    signal.setitimer(signal.ITIMER_PROF, 0)
        print(f"{name}: {answered} of {arguments.cases} answered", flush=True)
    return bool(faults)


if __name__ == "__main__":
    sys.exit(main())
