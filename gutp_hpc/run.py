"""`python -m gutp_hpc.run JOB` is `gutp run JOB`."""

if __name__ == "__main__":
    import sys

    from ._cli.main import main

    raise SystemExit(main(["run", *sys.argv[1:]]))
else:
    import sys
    from types import ModuleType
    from typing import Any

    class _Callable(ModuleType):
        """Makes this module callable, since once imported it hides the function `gutp_hpc.run`."""

        def __call__(self, *arguments: Any, **options: Any) -> Any:
            from ._api.jobs import run

            return run(*arguments, **options)

    sys.modules[__name__].__class__ = _Callable
