"""Where the notebooks and data are: inside an installed package, or beside it in a checkout."""

from pathlib import Path
from typing import TYPE_CHECKING

from lifeplan import checks

if TYPE_CHECKING:
    import pandas as pd

_PACKAGE = Path(__file__).resolve().parent
IN_CHECKOUT = not (_PACKAGE / "bundled").is_dir()
ROOT = _PACKAGE.parent if IN_CHECKOUT else _PACKAGE / "bundled"
NOTEBOOKS = ROOT / "notebooks"
PUBLISHED = ROOT / "data" / "published"
LIFE_DATA = ROOT / "data" / "life"


def load_dataset(name: str) -> "pd.DataFrame":
    """Return a shipped data set; `data/life/README.md` gives the names and the sources.

    Examples
    --------
    >>> list(load_dataset("laminate_panel"))
    ['stress_mpa', 'kilocycles', 'failed']
    """
    import pandas as pd  # `lifeplan list` needs only the paths

    names = sorted(path.stem for path in LIFE_DATA.glob("*.csv"))
    return pd.read_csv(LIFE_DATA / f"{checks.choice('name', name, names)}.csv", encoding="utf-8")
