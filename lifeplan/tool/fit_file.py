"""`fit_file`: what `lifeplan fit` does, for a program."""

from pathlib import Path

from lifeplan import files
from lifeplan.checks import InputError
from lifeplan.option_names import option
from lifeplan.tool.fit.fit_options import FitOptions
from lifeplan.tool.fit.fit_report import PilotReport, report_on_fit
from lifeplan.tool.fit.fitting import fit_table
from lifeplan.tool.fit.suggestions import next_test
from lifeplan.tool.options import Idle, takes
from lifeplan.tool.verdict.signed_plan import open_plan
from lifeplan.tool.verdict.verdict import judge
from lifeplan.tool.verdict.verdict_report import report_on_verdict


@takes(FitOptions)
def fit_file(options: FitOptions) -> PilotReport:
    """Read life data from a file or a DataFrame, and fit them as `lifeplan fit` does. With `plan`, judge them too.

    The fit is by maximum likelihood (Meeker and Escobar, 1998, chapters 8 and 17).

    Examples
    --------
    >>> from lifeplan import load_dataset
    >>> report = fit_file(load_dataset("insulating_fluid"), relation="inverse_power", use_stress=20)
    >>> print(f"{report.fit.slope:.2f} {report.fit.shape:.3f}")
    -17.73 0.777
    """
    return report(options)


def report(options: FitOptions) -> PilotReport:
    """Answer checked options."""
    answer = _answer(options)
    _save(answer, options)
    return answer


def report_with_plot(options: FitOptions, plot: Path | None) -> tuple[PilotReport, Path | None]:
    """Answer, save any plot too, and return where an earlier one was kept. If either is refused, nothing is written."""
    if plot is None:
        return report(options), None
    from lifeplan.tool.fit import plot_file  # Matplotlib takes a while to load

    if options.out and Path(options.out).resolve().is_relative_to(plot.resolve()):
        raise InputError(f"{option('out')} would put a folder where {option('plot')} must go. Name another file.")
    answer = _answer(options)
    picture = plot_file.drawn(answer, plot)
    _save(answer, options)
    return answer, plot_file.write(picture, plot)


def _answer(options: FitOptions) -> PilotReport:
    if options.out:
        files.check_folder(Path(options.out), option("out"))
    if options.plan is not None:
        return report_on_verdict(judge(options, open_plan(options.plan)))
    fitted = fit_table(options)
    suggested = next_test(fitted, options)
    if not suggested.command:
        options.refuse_idle(Idle(["censor_time"], "no next test is suggested for these data"))
    return report_on_fit(fitted, suggested)


def _save(answer: PilotReport, options: FitOptions) -> None:
    if options.out:
        from lifeplan.tool.fit import report_folder  # Matplotlib takes a while to load

        report_folder.save(answer, options, options.out)
