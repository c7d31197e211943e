import pandas as pd

from lifeplan import checks, resources


def load_dataset(name: str) -> pd.DataFrame:
    """Return a shipped data set."""
    names = sorted(path.stem for path in resources.LIFE_DATA.glob("*.csv"))
    return pd.read_csv(resources.LIFE_DATA / f"{checks.choice('name', name, names)}.csv", encoding="utf-8")
