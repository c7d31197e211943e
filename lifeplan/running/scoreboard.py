"""Count the verdicts on printed numbers."""

import pandas as pd

HOLD = ("reproduced", "within_mc_error")
DIFFER = ("paper_method", "erratum", "unexplained")
VERDICTS = (*HOLD, *DIFFER, "context")


def tally(comparison: pd.DataFrame, by: str) -> pd.DataFrame:
    """Count the verdicts for each value of a column, with totals."""
    counts = pd.crosstab(comparison[by], comparison["verdict"])
    counts = counts.reindex(index=comparison[by].unique(), columns=list(VERDICTS), fill_value=0)
    counts.insert(0, "printed", counts.sum(axis=1))
    counts.loc["total"] = counts.sum()
    return counts.rename_axis(index=by, columns=None).reset_index()


def findings(comparison: pd.DataFrame) -> pd.DataFrame:
    """Return each cause of a difference once, with how many numbers it explains and the first of them."""
    differing = comparison[comparison["verdict"].isin(DIFFER)]
    cause = ["source", "verdict", "reason"]
    return differing.assign(numbers=differing.groupby(cause)["row"].transform("size")).drop_duplicates(cause)
