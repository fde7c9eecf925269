"""`gutp replay`. Numba must not be imported until `--interpreted` has been heard."""

import os
import pdb
import traceback
from argparse import Namespace
from pathlib import Path
from typing import TYPE_CHECKING

from .._model.errors import InputError
from .._model.presentation.wording import safe
from .exits import DONE, FAILED

if TYPE_CHECKING:
    from .._campaign.replay import Replay
    from .._campaign.store.reader import ResultFile


def main(arguments: Namespace) -> int:
    if arguments.interpreted:
        os.environ["NUMBA_DISABLE_JIT"] = "1"
    from .._campaign.store.reader import open_results

    with open_results(arguments.file, arguments.superseded) as results:
        replay = _chosen(results, arguments)
        print(safe(replay.title), flush=True)
        try:
            again = pdb.runcall(replay.run) if arguments.pdb else replay.run()
        except Exception:
            traceback.print_exc()
            if arguments.pdb:
                pdb.post_mortem()
            print("It fails again." if arguments.failed else "The repeat failed.")
            return FAILED
        if again is None:  # the debugger was told to quit
            return FAILED
        if arguments.failed:
            print("It does not fail now. `gutp run` will store it.")
            return DONE
        if not (differences := list(replay.differences(again))):
            print("The repeat has the same bits.")
            return DONE
        causes = [f"A possible cause: {cause}." for cause in replay.causes]
        print("The repeat differs.", *(f"  {each}" for each in differences), *causes, sep="\n")
        return FAILED


def _chosen(results: "ResultFile", arguments: Namespace) -> "Replay":
    from .._api.problems import as_public
    from .._campaign.replay import Replay

    row, kind = arguments.row, "failed runs" if arguments.failed else "runs"
    count = len(results.failures) if arguments.failed else len(results)
    if not 0 <= row < count:
        have = f"{count:,} {kind}, numbered from 0" if count else f"no {kind}"
        raise InputError(f"{arguments.file}: there is no row {row}; it has {have}")
    if arguments.failed:
        place = results.failed_setups[row], results.failures[row]["seed"], None
    else:
        place = results.runs["setup"][row], int(results.runs["seed"][row]), row
    recorded = [x for launch in results.launches[::-1] for x in launch.get("code_folders", ())]
    folders = [arguments.code] if arguments.code else [*recorded, arguments.file.parent, "."]
    return Replay(results, *place, [Path(each).resolve() for each in folders], as_public)
