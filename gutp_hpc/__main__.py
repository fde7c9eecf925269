"""`python -m gutp_hpc` is `gutp`."""

if __name__ == "__main__":
    from ._cli.main import main

    raise SystemExit(main())
