"""`python -m gutp_hpc.run JOB` is `gutp run JOB`."""

if __name__ == "__main__":
    import sys

    from ._cli.main import main

    raise SystemExit(main(["run", *sys.argv[1:]]))
