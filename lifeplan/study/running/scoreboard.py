"""Count the verdicts on printed numbers."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from lifeplan.wording import listing

HOLD = ("reproduced", "within_mc_error")
DIFFER = ("paper_method", "inferred", "erratum", "unexplained")
VERDICTS = (*HOLD, *DIFFER, "context")
RECOVERED = (*HOLD, "paper_method", "inferred")
IN_WORDS = {
    "reproduced": "By the correct method, to the printed digits",
    "within_mc_error": "By the correct method, within Monte Carlo error",
    "paper_method": "By the paper's own steps",
    "inferred": "By a rule that we inferred",
    "erratum": "A misprint",
    "unexplained": "Unexplained",
    "context": "An input or a rough figure, and so no result",
}
MATERIAL = 0.05  # a difference of more than this fraction is material
ROUGH = 0.25  # the tolerance of a claim that its paper hedges


def tally(comparison: pd.DataFrame, by: str) -> pd.DataFrame:
    """Count the numbers recovered, those that are material, and the verdicts for each value of a column, with totals.

    An earlier release did not record what is material, and that count is then missing.
    """
    counts = pd.crosstab(comparison[by], comparison["verdict"])
    counts = counts.reindex(index=comparison[by].unique(), columns=list(VERDICTS), fill_value=0)
    counts.insert(0, "printed", counts.sum(axis=1))
    is_material = comparison.reindex(columns=["material"])["material"].astype(float)
    counts.insert(0, "material", is_material.groupby(comparison[by].to_numpy()).sum(min_count=1))
    counts.insert(0, "recovered", counts[list(RECOVERED)].sum(axis=1))
    counts.loc["total"] = counts.sum(skipna=False)
    return counts.rename_axis(index=by, columns=None).reset_index()


def headline(total: pd.Series) -> str:
    """Put a tally's last row into sentences: the numbers recovered, and those that are material."""
    ways = {
        "by the correct method": total.reproduced + total.within_mc_error,
        "by the paper's own steps": total.paper_method,
        "by a rule that we inferred": total.inferred,
    }
    text = f"We recover {total.recovered:,.0f} of the {total.printed - total.context:,.0f} printed results: "
    text += listing([f"{count:,.0f} {way}" for way, count in ways.items() if count] or ["none"]) + "."
    rest = [
        f"{count:,.0f} {one if count == 1 else several}"
        for count, one, several in [
            (total.erratum, "is a misprint", "are misprints"),
            (total.unexplained, "is unexplained", "are unexplained"),
        ]
        if count
    ]
    if rest:
        text += f" Of the rest, {listing(rest)}."
    if total.material == 0:
        text += " None differs materially from the correct value."
    elif total.material > 0:
        verb = "is" if total.material == 1 else "are"
        text += f" In all, {total.material:,.0f} {verb} material: over {MATERIAL:.0%} from the correct value."
    return text


def findings(comparison: pd.DataFrame) -> pd.DataFrame:
    """Return each cause of a difference once, with how many numbers it covers, how many are material, and the first."""
    differing = comparison[comparison["verdict"].isin(DIFFER)]
    cause = ["source", "verdict", "reason"]
    groups = differing.groupby(cause)["material"]
    return differing.assign(numbers=groups.transform("size"), material=groups.transform("sum")).drop_duplicates(cause)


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
