"""Choose the gates of a demonstration that may go on after a failure, so that it keeps its confidence exactly."""

from dataclasses import replace

from lifeplan.tool.plan.pass_fail import Demonstration, Trial

_HALVINGS = 16


def with_gates(demonstration: Demonstration) -> Trial:
    """Give every gate the textbook's test at one higher confidence: the lowest with which the whole risk holds."""
    strict = demonstration.allowed_risk / (demonstration.options.extensions + 1)  # always enough, by Bonferroni
    loose = demonstration.allowed_risk
    best = _at_risk(demonstration, strict)
    if not best.is_possible:
        return best
    for _ in range(_HALVINGS):
        middle = (strict + loose) / 2
        trial = _at_risk(demonstration, middle)
        if demonstration.gives_confidence(trial):
            strict, best = middle, trial
        else:
            loose = middle
    return _brought_forward(demonstration, best)


def _at_risk(demonstration: Demonstration, risk: float) -> Trial:
    single = replace(demonstration, risk=risk)
    stages = range(demonstration.options.extensions + 1)
    units = demonstration.options.sample_size
    if demonstration.replaced:
        gates = [single.least(allowed) for allowed in stages]
        units = gates[0].units
        gates = [Trial(units, gate.units * gate.duration / units, gate.allowed) for gate in gates]
    elif units or (demonstration.options.positions and demonstration.is_time_free):
        gates = [single.shortest(units or demonstration.options.positions or 1, allowed) for allowed in stages]
    else:
        gates = [single.least(allowed) for allowed in stages]
    return replace(gates[0], later=tuple(gates[1:]))


def _brought_forward(demonstration: Demonstration, trial: Trial) -> Trial:
    """Take units from each gate in turn, while the risk that whole units left over allows it."""
    gates = list(trial.gates)
    if gates[0].units == gates[-1].units:
        return trial
    for index in range(len(gates)):
        while gates[index].units - 1 > (gates[index - 1].units if index else 0):
            fewer = [*gates[:index], replace(gates[index], units=gates[index].units - 1), *gates[index + 1 :]]
            if not demonstration.gives_confidence(replace(fewer[0], later=tuple(fewer[1:]))):
                break
            gates = fewer
    return replace(gates[0], later=tuple(gates[1:]))
