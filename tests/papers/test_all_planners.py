"""What every planner promises: a frozen, printable result, and errors that name the argument."""

import dataclasses
import inspect
import json

import pytest

from lifeplan import InputError
from lifeplan.results import to_json
from tests.planners import PLANNERS

pytestmark = pytest.mark.parametrize("planner", PLANNERS, ids=lambda call: call.func.__name__)


def test_the_result_is_frozen_and_keeps_a_users_text_as_text(planner):
    takes_unit = "time_unit" in inspect.signature(planner).parameters
    plan = planner(**{"time_unit": "<b>h"} if takes_unit else {})
    with pytest.raises(dataclasses.FrozenInstanceError):
        plan.summary = ""
    assert plan.summary.split()[0] in str(plan)
    assert "<b>h" not in plan._repr_html_()
    assert json.loads(to_json(plan.to_dict()))["summary"] == plan.summary


@pytest.mark.parametrize("bad", [float("nan"), "many", True, -1e40, 1e300, [3]])
def test_each_bad_number_is_refused_by_name(planner, bad):
    defaults = {name: each.default for name, each in inspect.signature(planner).parameters.items()}
    numbers = [
        name for name, value in defaults.items() if isinstance(value, int | float) and not isinstance(value, bool)
    ]
    for name in numbers:
        with pytest.raises(InputError, match=name):
            planner(**{name: bad})
