"""Count the verdicts on printed numbers."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

HOLD = ("reproduced", "within_mc_error")
DIFFER = ("paper_method", "inferred", "erratum", "unexplained")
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


def whole_table_words(whole: Mapping[str, Any]) -> str:
    """Say how a simulated table fares as a whole."""
    method = whole["chi_square_by_paper_method"]
    followed = "" if pd.isna(method) else f", and {method:,.0f} by the method that the print follows"
    evidence = f"its {whole['cells']} simulated cells give χ² = {whole['chi_square']:,.1f}{followed}."
    if whole["verdict"] == "not judged":
        return (
            f"As a whole it is not judged: {evidence} That is too large for independent cells, but not for cells "
            "that share their random numbers."
        )
    return f"As a whole it {whole['verdict']}: {evidence}"
