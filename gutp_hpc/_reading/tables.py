"""Read tables: by the user's recipe, as they stand, or by a recipe that is guessed."""

import threading
from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial
from pathlib import Path
from typing import Any, cast

from .._model.errors import InputError
from .._model.network.network_data import NetworkData
from .._model.problem import Problem, digest, has_emission, model_of
from .hints import checked
from .own_names import finding, instances, recipes
from .own_names import reading as own_names
from .recipe.applying import apply
from .recipe.findings import Findings, TablesError, reporting
from .recipe.recipe import SORTED, Recipe
from .recipe.sources import Library
from .recipe.sql.database import Database
from .recipe.sql.isolation import IsolatedDatabase, isolated

# The problem; a function that gives its recipe; and the network, if the tables are one.
Outcome = tuple[Problem, Callable[[], Recipe], NetworkData | None]
_local = threading.local()


def by_recipe(recipe: Recipe, only_instance: bool, shared: IsolatedDatabase | None) -> Problem:
    recipe, findings = recipe._replace(dense=recipe.dense or only_instance), Findings()
    with isolated(shared) as database, reporting(findings, recipe):
        problem = apply(recipe, library_for(recipe), database, findings)
    _note_no_emission(problem, findings, offers_distances=False)
    findings.attach(problem)
    return problem


def library_for(recipe: Recipe) -> Library:
    return Library([], recipe.options.get("decimal"), recipe.options.get("encoding"))


def read(
    paths: list[Path], library: Library, options: dict[str, Any], only_instance: bool
) -> Outcome:
    """Tables in our own names are read as they stand. Any others are guessed at."""
    if (own := finding.find(library.sheets, checked(options))) is None:
        return _by_guess(paths, library, options, only_instance, [])
    try:
        return _as_they_stand(own, paths, library, options, only_instance)
    except InputError as error:
        if own.is_export:
            raise
        fault = str(error)
    # A guess knows more forms, such as a supply that all products share.
    doubt = f"the tables cannot be read as they stand, so they are guessed at: {fault}"
    try:
        return _by_guess(paths, library, options, only_instance, [doubt])
    except TablesError as error:
        error.args = (fault,)
        raise


def _as_they_stand(
    own: finding.OwnTables,
    paths: list[Path],
    library: Library,
    options: dict[str, Any],
    only_instance: bool,
) -> Outcome:
    findings = Findings(tables=list(library.notes))
    network = own_names.read(own, paths, library.numbers, checked(options), findings)
    instance = instances.instance_of(network)
    if only_instance and not instance:
        raise InputError(f"{paths[0]}: is a network; read it with read_network")
    if not instance and (parties := instances.parties_of(network)):
        network.meta["parties"] = parties
    model = model_of(network)
    _note_no_emission(network, findings, "distance" in model.lanes or "lat" in model.sites)
    findings.attach(network, *filter(None, [instance]))
    recipe = partial(recipes.sketch, own, network, options, is_dense=bool(instance))
    return instance or network, recipe, network


def _by_guess(
    paths: list[Path],
    library: Library,
    options: dict[str, Any],
    only_instance: bool,
    doubts: list[str],
) -> Outcome:
    """Read tables by a guessed recipe. Its SQL is our own, so it needs no process apart."""
    from .guess.attempts import Attempts

    best = Attempts(paths, library, only_instance, _keywords(), _applied).best(options)
    guess, problem, findings = best.guess, best.outcome, best.guess.findings
    if isinstance(problem, InputError):
        raise TablesError.of(problem, findings.tables, guess.recipe) from None
    _note_no_emission(problem, findings, guess.has_distances())
    findings.doubts += doubts
    findings.attach(problem)
    return problem, lambda: _shortened(guess.recipe, best.library), None


def _shortened(recipe: Recipe, library: Library) -> Recipe:
    """Drop from a recipe what a guess states only in case it matters, wherever it does not."""

    def outcome(tried: Recipe) -> object:
        with suppress(InputError):
            problem = _applied(tried, library, Findings())
            return digest(problem), problem.meta
        return None

    wanted = outcome(recipe)
    for kinds in (("site",), ("from", "to"), ("mode",), ("product",), ("period",)):
        names = {kind: own for kind, own in recipe.names.items() if kind not in kinds}
        if names != recipe.names and outcome(recipe._replace(names=names)) == wanted:
            recipe = recipe._replace(names=names)
    if recipe.dense and outcome(recipe._replace(dense=False)) == wanted:
        recipe = recipe._replace(dense=False)
    # A list would not take in next month. An opening stock, though, is tied to the first period.
    is_tied = recipe.periods and f"'{recipe.periods[0]}'" in recipe.queries.get("supply", "")
    if recipe.periods and not is_tied and outcome(recipe._replace(periods=SORTED)) == wanted:
        recipe = recipe._replace(periods=SORTED)
    return recipe


def _applied(recipe: Recipe, library: Library, findings: Findings) -> Problem:
    database = _database()
    try:
        return apply(recipe, library, database, findings)
    finally:
        database.clear()


def _database() -> Database:
    """Each thread keeps one, since starting it takes longer than most readings."""
    if not hasattr(_local, "database"):
        _local.database = Database()
    return cast(Database, _local.database)


@cache
def _keywords() -> set[str]:
    return _database().keywords()


def _note_no_emission(problem: Problem, findings: Findings, offers_distances: bool) -> None:
    if not has_emission(problem):
        hint = "; --estimate-emission MASS would estimate it from the distances"
        findings.reading.append(
            f"no emission data, so only cost is minimised{hint * offers_distances}"
        )
