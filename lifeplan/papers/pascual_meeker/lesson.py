"""Names, wording and table layout for the notebook on Pascual and Meeker (1997)."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from lifeplan.papers.pascual_meeker.method import ModifiedTest
from lifeplan.results import readable, rounded_up
from lifeplan.stats.simulation import Estimate
from lifeplan.study.study import Study
from lifeplan.wording import listing

__all__ = ["listed", "plan_name", "show_rounded", "timeline_by_group"]


def plan_name(test: ModifiedTest) -> str:
    """Return the paper's name for a test in groups: MSDT(g, k, r), or IMSDT(g, k, r) if it has standbys.

    Examples
    --------
    >>> from lifeplan import Life
    >>> plan_name(ModifiedTest(life=Life("weibull"), groups=4, positions=5, failures_per_group=3, standbys=True))
    'IMSDT(4, 5, 3)'
    """
    kind = "IMSDT" if test.standbys else "MSDT"
    return f"{kind}({test.groups}, {test.positions}, {test.failures_per_group})"


def listed(numbers: Iterable[float], spec: str = ".1f") -> str:
    """Write numbers as a list in a sentence, each in the format `spec`.

    Examples
    --------
    >>> listed([5.72, 1.9, 1.44])
    '5.7, 1.9 and 1.4'
    """
    return listing([format(number, spec) for number in numbers])


def timeline_by_group(test: ModifiedTest, *, seed: int) -> pd.DataFrame:
    """Return a test's `timeline`, with each stretch's `group`, its times on that group's clock, and its `fate`.

    Examples
    --------
    >>> from lifeplan import Life
    >>> test = ModifiedTest(life=Life("weibull"), groups=2, positions=3, failures_per_group=2)
    >>> list(timeline_by_group(test, seed=1).columns[-4:])
    ['group', 'start in group', 'end in group', 'fate']
    """
    events = test.timeline(seed=seed)
    is_standby = events.standby > 0
    group_starts = events.start[~is_standby].unique()
    events["group"] = np.searchsorted(group_starts, events.start, side="right")
    events["start in group"] = events.start - group_starts[events.group - 1]
    events["end in group"] = events.end - group_starts[events.group - 1]
    resumes = is_standby & events.standby.duplicated(keep="last")
    events["fate"] = np.select([events.failed, resumes], ["Failure", "Standby pauses"], "Suspension")
    return events


def show_rounded(
    study: Study,
    key: int | str,
    frame: pd.DataFrame,
    caption: str,
    formats: Mapping[str, str] | None = None,
    *,
    alike: Sequence[str] = (),
) -> None:
    """Show and keep a table as `Study.table` does, but with its Monte Carlo errors bounded once, in the caption.

    A column of decimals that has no format gets the one that gives its smallest value three digits, and the columns
    named in `alike` share one. The errors of a column that has a format and a heading that ends in "(%)" are stated
    in percentage points. The CSV file keeps every error.

    Examples
    --------
    >>> frame = pd.DataFrame({"Mean": [Estimate(83.91, 0.03, 40_000)]})
    >>> show_rounded(Study("pascual_meeker", {}), "length", frame, "Length.")  # doctest: +ELLIPSIS
    {'text/plain': 'Length. Monte Carlo errors are at most 0.04% of a value.', ...}
    {'text/plain': 'Mean\\n83.9', ...}
    """
    frame = frame.copy()
    specs = dict(formats or {})
    percentages = [heading for heading in specs if heading.endswith("(%)")]
    if alike:
        specs |= dict.fromkeys(alike, _even_decimals(frame[list(alike)].to_numpy().ravel().tolist()))
    relative_errors: list[float] = []
    point_errors: list[float] = []
    simulated_headings = set()
    for column in frame:
        cells = frame[column].tolist()
        if not all(isinstance(cell, float | Estimate) for cell in cells):
            continue
        heading = column[-1] if isinstance(column, tuple) else column
        spec = specs.setdefault(heading, _even_decimals(cells))
        if not any(isinstance(cell, Estimate) for cell in cells):
            continue
        simulated_headings.add(heading)
        frame[column] = [_without_error_shown(cell, spec) for cell in cells]
        uncertain = [cell for cell in cells if isinstance(cell, Estimate) and cell.error]
        if heading in percentages:
            point_errors += [cell.error for cell in uncertain]
        else:
            relative_errors += [cell.error / abs(cell.value) for cell in uncertain]
    # Given a format for a simulated column, the table would write out each error.
    exact_specs = {heading: spec for heading, spec in specs.items() if heading not in simulated_headings}
    study.table(key, frame, caption + _error_bounds(relative_errors, point_errors), exact_specs)


@dataclass(frozen=True, repr=False)
class _Rounded(Estimate):
    """A number that is shown in its column's format, without its error. An exact one has the error NaN."""

    spec: str = ""

    def __repr__(self) -> str:
        if not math.isfinite(self.value):
            return readable(self.value)
        return format(self.value, self.spec)


def _without_error_shown(cell: float | Estimate, spec: str) -> _Rounded:
    if isinstance(cell, Estimate):
        return _Rounded(cell.value, cell.error, cell.replications, spec)
    return _Rounded(cell, math.nan, 0, spec)


def _even_decimals(cells: Sequence[float | Estimate]) -> str:
    """Return the format that gives the smallest value three digits."""
    sizes = np.abs([cell.value if isinstance(cell, Estimate) else cell for cell in cells])
    sizes = sizes[np.isfinite(sizes) & (sizes > 0)]
    if not len(sizes) or sizes.min() < 1e-4 or sizes.max() > 1e6:
        return ".2e"
    decimals = max(0, 2 - int(np.floor(np.log10(sizes.min()))))
    return f",.{decimals}f"


def _error_bounds(relative_errors: Sequence[float], point_errors: Sequence[float]) -> str:
    bounds = []
    if relative_errors:
        bounds.append(f"{readable(rounded_up(100 * max(relative_errors), 1))}% of a value")
    if point_errors:
        bounds.append(f"{readable(rounded_up(max(point_errors), 1))} in a percentage")
    if not bounds:
        return ""
    return f" Monte Carlo errors are at most {', or '.join(bounds)}."
