"""`python -m symbif` is the `symbif` command."""

from symbif.cli.app import main

if __name__ == "__main__":
    raise SystemExit(main())
