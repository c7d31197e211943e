"""Whether an outlook's probability of success comes true, when designs are close and when they may be far apart."""

import tempfile
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats

from lifeplan import fit_file, plan
from tests.lab import Lab

TEST = {"ratio": 1.5, "units": 24, "duration": 1200}
COMMON = TEST | {"shape": 2, "scale": 1000}
KNOWN = TEST | {"shapes": [1, 3], "mission_time": 1000, "life": (1 - np.exp(-1), 1000), "designs": "new,old"}
QUESTIONS = {
    "compare": (plan.compare, COMMON, (2, 2)),
    "select": (plan.select, COMMON | {"designs": "new,old"}, (2, 2)),
    "select, known shapes": (plan.select, KNOWN, (1, 3)),
}
LOOK = 600  # about seven of the 24 have failed


def outcomes(question, options, shapes, spread, tests=400):
    """Look at each test half-way, finish it, and record what was foreseen and what came.

    The log of the ratio of the two lives is uniform, up to a factor of `spread` either way.
    """
    with tempfile.TemporaryDirectory() as folder:
        question(**options, out=folder)
        lab = Lab(Path(folder))
    rng, is_new, rows = np.random.default_rng(1), lab.blank.design == "new", []
    for ratio in spread ** rng.uniform(-1, 1, tests):
        lives = stats.weibull_min.rvs(np.where(is_new, *shapes), scale=1000 * ratio**is_new, random_state=rng)
        so_far = lab.blank.assign(time=np.minimum(lives, LOOK), status=np.where(lives < LOOK, "failed", "running"))
        outlook = fit_file(so_far, plan=lab.plan).outlook
        if not outlook:
            rows.append({"no outlook": True})
            continue
        report = fit_file(lab.run(lives), plan=lab.plan)
        success = report.passed if question is plan.compare else report.winner == ("new" if ratio > 1 else "old")
        fewest, _, most = outlook["more_failures"]
        covered = fewest <= ((lives >= LOOK) & (lives <= TEST["duration"])).sum() <= most
        rows.append({"no outlook": False, "foreseen": outlook["prob_success"], "came": success, "covered": covered})
    return pd.DataFrame(rows).astype(float)


if __name__ == "__main__":
    for spread, (name, question) in product((2, 8), QUESTIONS.items()):
        found = outcomes(*question, spread)
        print(f"\n{name}, within a factor of {spread}\n{found.agg(['mean', 'sem']).round(3)}")
        bands = found.groupby(pd.cut(found.foreseen, [-1, 0.25, 0.55, 0.85, 1]), observed=True)
        print(bands.agg(tests=("came", "size"), foreseen=("foreseen", "mean"), came=("came", "mean")).round(2))
