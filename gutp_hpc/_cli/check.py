"""`gutp check`."""

import logging
from argparse import Namespace
from pathlib import Path

from .._dispatch.admission import admit, check_feasible
from .._model.errors import InputError
from .._model.problem import Problem
from .._output import backups
from .._output.export import export
from .._output.plan import baseline
from .._output.plan.text import checkup
from .._reading.recipe import writing
from .._reading.recipe.findings import TablesError
from .._reading.recipe.recipe import Recipe
from .exits import DONE
from .solving import inputs

ADVICE = "\nTo say exactly how to read these tables, add --save recipe.toml, and edit that file"


def main(arguments: Namespace) -> int:
    logging.getLogger("gutp_hpc").setLevel(logging.ERROR)  # it all goes to standard output instead
    if arguments.save and arguments.save.suffix.lower() != ".toml":
        raise InputError(f"{arguments.save}: the name of a recipe must end in .toml")
    try:
        problem, recipe, network = inputs.read(arguments)
    except TablesError as error:
        print(*checkup.reading(error.reading), sep="\n", flush=True)
        if arguments.save:
            _save(error.recipe, arguments)
        else:
            error.args = (f"{error}{ADVICE * bool(error.recipe.comments)}",)
        raise
    print(*checkup.describe(problem), sep="\n", flush=True)
    if arguments.save and not recipe:
        raise InputError(
            f"{arguments.files[0]}: only tables have a recipe, and this is a whole problem"
        )
    if arguments.save and recipe:
        _save(recipe(), arguments)
    if arguments.export:
        _export(network or problem, arguments.export)
    try:
        check_feasible(admit(problem, "exact", {"capacity": "enforce"}), enforce=True)
    except InputError as error:
        raise InputError(f"{', '.join(map(str, arguments.files))}: {error}") from None
    baseline.shipments_of(problem, None)  # a file that the tables name must be there
    print(checkup.verdict(problem))
    return DONE


def _export(problem: Problem, path: Path) -> None:
    kept = ", ".join(map(str, export.write(problem, path)[1]))
    moved = f" What was there is now {kept}." if kept else ""
    print(f"The problem is in {path}.{moved}", flush=True)


def _save(recipe: Recipe, arguments: Namespace) -> None:
    """The options for solving that a TOML file had are kept."""
    options = inputs.from_settings(arguments).solving | recipe.options
    text = writing.dumps(recipe._replace(options=options), arguments.save.parent)
    backup = backups.replace(arguments.save, text.encode(errors="backslashreplace"))
    moved = f" What was there is now {backup}." if backup else ""
    print(f"The recipe is in {arguments.save}.{moved}", flush=True)
