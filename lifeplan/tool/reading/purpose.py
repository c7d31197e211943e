"""What a table is read for."""

from dataclasses import dataclass

from lifeplan.tool.reading.find_stresses import PlannedStress


@dataclass(frozen=True, kw_only=True)
class Purpose:
    """What the caller knows of a table before it is read.

    Attributes
    ----------
    stress : PlannedStress or bool
        The stress that a plan raises, or else whether the user expects the table to have one.
    allows_unfilled : bool
        Whether a row may have no result yet.
    is_judged : bool
        Whether a verdict will rest on it. All that is not read is then quoted.
    units : int, optional
        How many a plan has.
    trial_time : float, optional
        How long each unit ran, if the table says only how many were tested and how many failed.
    """

    stress: PlannedStress | bool = False
    allows_unfilled: bool = False
    is_judged: bool = False
    units: int | None = None
    trial_time: float | None = None
