"""What `lifeplan plan` does, for a program: one function for each question.

Each takes the command's options as keyword arguments, with underscores for hyphens, and returns a `Plan`. lifeplan
chooses any of the sample size, duration and stresses that you do not fix; if you fix them all, it judges that test.
`out` names a folder for the protocol, the sheet and `plan.json`. An infeasible goal raises `Hopeless`, whose
`suggestions` would work.
"""

from lifeplan.option_names import command_line
from lifeplan.tool.options import takes
from lifeplan.tool.plan.plan_options import (
    AccelerateOptions,
    CompareOptions,
    DemonstrateOptions,
    EstimateOptions,
    SelectOptions,
)
from lifeplan.tool.plan.questions import answer
from lifeplan.tool.plan.remedies import Hopeless
from lifeplan.tool.plan.result import Plan

__all__ = ["Hopeless", "Plan", "accelerate", "command", "compare", "demonstrate", "estimate", "select"]


def command(question: str, **options: object) -> str:
    """Return the line that asks a question from a terminal.

    Examples
    --------
    >>> command("estimate", shape=2, life=(0.1, 500), duration=1000, precision=1.5)
    'lifeplan plan estimate --shape 2 --life 0.1 500 --duration 1000 --precision 1.5'
    """
    return command_line(f"plan {question}", options)


@takes(EstimateOptions)
def estimate(options: EstimateOptions) -> Plan:
    """Plan a test at one condition that estimates a life, or a fraction failing, to a precision.

    The kinds of test on few positions are those of Pascual and Meeker (1997), and the cost is that of Yun.

    Examples
    --------
    >>> judged = estimate(shape=2, life=(0.1, 500), units=20, failures=10)
    >>> judged.kind, round(judged.coverage, 1) >= 0.9
    ('failure_count', True)
    """
    return answer(options)


@takes(AccelerateOptions)
def accelerate(options: AccelerateOptions) -> Plan:
    """Plan an accelerated life test that estimates the life in use (Ma and Meeker, 2009, section 4).

    Examples
    --------
    >>> part = dict(shape=2, life=(0.1, 20_000), use_stress=55, activation_energy=0.7)
    >>> accelerate(**part, stresses=[105, 125, 150], units=77, readouts=[168, 500, 1000]).units
    [45, 9, 23]
    """
    return answer(options)


@takes(DemonstrateOptions)
def demonstrate(options: DemonstrateOptions) -> Plan:
    """Plan a test whose passing shows a reliability or an MTBF (Meeker and Escobar, 1998, chapter 10).

    Examples
    --------
    >>> demonstrate(mtbf=500, confidence=0.9, distribution="exponential", total_time=10_000).failures_allowed
    13
    """
    return answer(options)


@takes(SelectOptions)
def select(options: SelectOptions) -> Plan:
    """Plan a test that selects the best of several designs (Tseng, 1991).

    Examples
    --------
    >>> select(designs="Acme,Borg", ratio=2, shape=2, units=20, duration="inf").prob_correct > 0.99
    True
    """
    return answer(options)


@takes(CompareOptions)
def compare(options: CompareOptions) -> Plan:
    """Plan a test that bounds the ratio of a new design's life to an old one's (Lawless, 1982, chapter 4).

    Examples
    --------
    >>> compare(ratio=2, distribution="exponential", units=54, duration="inf").prob_pass > 0.79
    True
    """
    return answer(options)
