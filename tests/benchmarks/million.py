"""Fit files of a million rows, beside an earlier release: `python -m tests.benchmarks.million`."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from tests.benchmarks import commands

ROWS = 1_000_000


def write(folder):
    """Save the files, and return the command that fits each."""
    rng = np.random.default_rng(1)
    volts = rng.choice([10, 20, 30], ROWS)
    lives = 0.01 + (1000 * rng.weibull(2, ROWS)).round(2)
    plain = pd.DataFrame({"hours": np.minimum(lives, 1200), "status": np.where(lives < 1200, "failed", "survived")})
    logged = plain.assign(serial=range(ROWS), lot=rng.choice(list("ABC"), ROWS), mass=rng.normal(50, 2, ROWS).round(2))
    stressed = plain.assign(
        hours=(plain.hours * 30 / volts).round(2), volts=volts, operator=rng.choice(["J", "M"], ROWS)
    )
    for name, table in {"plain": plain, "logged": logged, "stressed": stressed}.items():
        table.to_csv(folder / f"{name}.csv", index=False)
    plain.to_excel(folder / "plain.xlsx", index=False, engine="xlsxwriter")
    return {
        "Times and statuses": f"fit {folder}/plain.csv",
        "With three unused columns": f"fit {folder}/logged.csv",
        "With a stress": f"fit {folder}/stressed.csv --relation inverse_power --use-stress 5",
        "Times and statuses, in xlsx": f"fit {folder}/plain.xlsx",
    }


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        print(pd.DataFrame(commands.side_by_side(3, write(Path(scratch)))).round(1))
