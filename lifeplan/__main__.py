"""Lets `python -m lifeplan` stand in for the `lifeplan` command."""

from lifeplan.cli import main

if __name__ == "__main__":
    main()
