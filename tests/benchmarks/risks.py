"""The real consumer's risk of each route to "Passed", where 5% and 10% are stated: the tables of docs/methods.md."""

from concurrent.futures import ProcessPoolExecutor

import numpy as np

from tests.tool.verdict import demonstrations
from tests.tool.verdict.routes import END, ROUTES, Lab, type_one

TESTS = 40_000
RISKS = (0.05, 0.1)
LOGS = {
    "On time": [{}],
    **{f"{100 * late:g}% late": [{"late": late}, {"late": late, "overruns": True}] for late in (0.001, 0.01, 0.05)},
    "To the hour": [{"step": 1}],
    "To the day": [{"step": 24}],
}


def highest(variants, logs):
    """Return the highest risks over 1 to 10 failures."""
    runs = (route(Lab(TESTS, **log), failures) for route in variants for log in logs for failures in range(1, 11))
    return np.max([[np.mean(run.p_values <= risk) for risk in RISKS] for run in runs], axis=0)


def of_a_route(name):
    can_overrun = "Type II" in name or "baseline" in name
    return row(name, *(highest(ROUTES[name], logs if can_overrun else logs[:1]) for logs in LOGS.values()))


def of_a_demonstration(name):
    questions = demonstrations.PLANS[name]
    return row(name, [max(demonstrations.risk(each, 1 - risk, 5 * TESTS) for each in questions) for risk in RISKS])


def row(name, *cells):
    return " | ".join(["", name, *(", ".join(f"{100 * risk:.1f}" for risk in cell) for cell in cells), ""]).strip()


if __name__ == "__main__":
    with ProcessPoolExecutor(2) as pool:
        print(" | ".join(["", "Route", *LOGS, ""]).strip())
        for rows in (pool.map(of_a_route, ROUTES), pool.map(of_a_demonstration, demonstrations.PLANS)):
            print(*rows, sep="\n", flush=True)
    trials = [max(demonstrations.binomial_risk(failures, 1 - risk) for failures in range(11)) for risk in RISKS]
    print(row("Trials, with no plan", trials))
    rounded_up = highest([lambda lab, failures: type_one(lab, failures, 2 * END)], [{"late": -8 / END, "step": 24}])
    print(row("A test of 1,000 hours that is logged as 42 days, for twice that age", rounded_up))
