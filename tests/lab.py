"""A lab that follows a plan's three files, with lives from SciPy. It shares no code with the planners' simulator."""

import json

import numpy as np
import pandas as pd

from lifeplan import fit_file


class Lab:
    def __init__(self, folder):
        self.folder, self.blank = folder, pd.read_csv(folder / "results.csv")
        self.plan = json.loads((folder / "plan.json").read_text(encoding="utf-8"))

    def run(self, lives):
        """Return the sheet, filled in for units that would live so long."""
        sheet, protocol = self.blank.assign(time=lives), self.plan["protocol"]
        if rank := protocol["cells"][0]["failures"]:
            keys = [sheet[name] for name in ("design", "stress", "group") if name in sheet] or [0 * sheet.unit]
            stop = sheet.time.groupby(keys).transform(lambda times: np.sort(times)[rank - 1])
        else:
            stop = float(protocol["cells"][0]["duration"])
        status, times = np.where(sheet.time <= stop, "failed", "survived"), np.minimum(sheet.time, stop)
        if readouts := protocol["readouts"]:
            times = np.array(readouts)[np.searchsorted(readouts, times)]
        return sheet.assign(time=times, status=status)

    def judge(self, sheet, **saving):
        sheet.to_csv(self.folder / "results.csv", index=False, **saving)
        return fit_file(self.folder / "results.csv", plan=self.folder / "plan.json")

    def repeat(self, law, runs):
        """Return the reports on many tests, whose lives follow the frozen SciPy distribution `law(sheet)`."""
        lives = law(self.blank).rvs((runs, len(self.blank)), random_state=1)
        return [self.judge(self.run(each)) for each in lives]


def agrees(outcomes, promised, error=0.0):
    """Say whether a share of outcomes is within 3.5 standard errors of a promised chance."""
    return abs(np.mean(outcomes) - promised) <= 3.5 * np.hypot(
        np.sqrt(promised * (1 - promised) / len(outcomes)), error
    )
