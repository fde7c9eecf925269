"""`gutp generate`."""

from argparse import Namespace
from importlib.resources import files
from pathlib import Path

from .._model import generator
from .._model.errors import InputError
from .._model.network import generator as network_generator
from .._output.examples import direct_lanes, flour_mill, france
from .._reading import json_instance, solomon
from .exits import DONE
from .flags.arguments import USUAL_NETWORK

# For each flag, what it goes with.
_FLAGS = {
    **dict.fromkeys(("scenario", "geography", "solomon", "trucks"), ("size",)),
    **dict.fromkeys(("periods", "products"), ("network",)),
    "rules": ("example",),
    **dict.fromkeys(("seed", "out"), ("size", "network")),
}


def main(arguments: Namespace) -> int:
    given = {name: value for name in _FLAGS if (value := getattr(arguments, name)) is not None}
    kinds = [kind for kind in ("size", "network", "example", "paper") if getattr(arguments, kind)]
    if kinds == ["network", "example"] and (
        given.keys() - {"rules"} or arguments.network is not USUAL_NETWORK
    ):
        raise InputError("the example network takes no size and no other flags")
    if len(kinds) != 1 and kinds != ["network", "example"]:
        raise InputError("give one of --size, --network, --example and --paper")
    for name in given:
        if not any(getattr(arguments, kind) for kind in _FLAGS[name]):
            raise InputError(f"--{name} goes with --{' or --'.join(_FLAGS[name])} only")
    if arguments.example:
        kind = flour_mill if arguments.rules else france if arguments.network else direct_lanes
        tables = kind.tables()
        paths = direct_lanes.files(arguments.example, tables)
        _protect([path for path in paths if path.exists()], arguments)
        direct_lanes.write(arguments.example, tables)
        print(f"wrote {arguments.example}; fill it in, then run: gutp solve {arguments.example}")
    elif arguments.paper:
        _write(_paper(arguments.paper), arguments)
        print(f"wrote {arguments.paper / 'jobs'} and {arguments.paper / 'instances'}")
    else:
        out = given.pop("out", None)
        if "solomon" in given:
            given["geography"] = solomon.read(given.pop("solomon"))
        if arguments.network:
            text = json_instance.dumps(network_generator.generate(arguments.network, **given))
        else:
            text = json_instance.dumps(generator.generate(arguments.size, **given))
        if out:
            _write({out: text.encode()}, arguments)
        else:
            print(text, end="")
    return DONE


def _paper(folder: Path) -> dict[Path, bytes]:
    # A wheel carries the jobs inside the package; a checkout has them beside it.
    jobs = Path(str(files("gutp_hpc"))) / "_jobs"
    jobs = jobs if jobs.is_dir() else jobs.parents[1] / "jobs"
    contents = {
        folder / "jobs" / path.relative_to(jobs): path.read_bytes()
        for path in sorted(jobs.rglob("*"))
        if path.suffix in (".toml", ".slurm", ".py", ".csv")
    }
    for instance in generator.suite():
        contents[folder / "instances" / f"{instance.name}.json"] = json_instance.dumps(
            instance
        ).encode()
    return contents


def _write(contents: dict[Path, bytes], arguments: Namespace) -> None:
    changed = [
        path for path, data in contents.items() if path.exists() and path.read_bytes() != data
    ]
    _protect(changed, arguments)
    for path, data in contents.items():
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(data)


def _protect(existing: list[Path], arguments: Namespace) -> None:
    if existing and not arguments.force:
        raise InputError(f"{existing[0]}: already exists; give --force to replace it")
