"""Time and memory as the data grow: adjusted intervals, the checks of a model, the report, and groups."""

import tempfile
import time
import tracemalloc
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from lifeplan import fit_file, plan
from lifeplan.tool.fit.model_checks import check_model

PART = {"shape": 2, "life": (0.1, 20_000), "use_stress": 55, "activation_energy": 0.7, "duration": 1000}
MODEL = {"relation": "arrhenius", "use_stress": 55}


def cost(call):
    """Return the CPU seconds, best of three, and the peak megabytes that the call allocates."""
    times = []
    for _ in range(3):
        start = time.process_time()
        call()
        times.append(time.process_time() - start)
    tracemalloc.start()
    call()
    peak = tracemalloc.get_traced_memory()[1] / 2**20
    tracemalloc.stop()
    return {"seconds": min(times), "megabytes": peak}


def report(sheet):
    with tempfile.TemporaryDirectory() as folder:
        fit_file(sheet, **MODEL, out=folder)


def by_size():
    """An accelerated test of 90 units, about 40 of which fail, and one of 900."""
    found = {}
    for units in (90, 900):
        planned = plan.accelerate(**PART, stresses=[105, 125, 150], units=units)
        sheet = planned.protocol.sheet(planned.product)
        fitted = fit_file(sheet, **MODEL)
        forecast = replace(planned.forecast, replications=2000)
        tests = len(forecast.runs)
        simulated = cost(lambda forecast=forecast: replace(forecast).runs)
        found[f"2,000 adjusted intervals, {units} units"] = simulated | {"seconds": simulated["seconds"] * 2000 / tests}
        found[f"model checks, {units} units"] = cost(
            partial(check_model, fitted.data, fitted.model, fitted.fit, fitted.method)
        )
        found[f"report, {units} units"] = cost(partial(report, sheet))
    return dict(sorted(found.items()))


def by_groups():
    """Return the CPU seconds of a fit in words, with 20 units a group."""
    found = {}
    for kind, stop in (("Type I", 1000), ("complete", np.inf)):
        found[kind] = {}
        for groups in (5, 50):
            lives = 1000 * np.random.default_rng(1).weibull(2, 20 * groups)
            sheet = pd.DataFrame({"time": np.minimum(lives, stop), "failed": lives < stop})
            sheet["lot"] = np.repeat([f"L{each}" for each in range(groups)], 20)
            start = time.process_time()
            repr(fit_file(sheet, by="lot"))
            found[kind][f"{groups} groups"] = time.process_time() - start
    return found
