"""The report on a fit as a page to send, with its numbers and its figures beside it."""

import os
from importlib import metadata
from pathlib import Path

import matplotlib

from lifeplan import files, ledger
from lifeplan.blocks import page
from lifeplan.results import to_json
from lifeplan.study.figures import style
from lifeplan.tool.fit.fit_options import FitOptions
from lifeplan.tool.fit.fit_report import PilotReport
from lifeplan.tool.fit.report_plots import picture, report_plots
from lifeplan.tool.fit.suggestions import report_command
from lifeplan.tool.reading.life_data import source_name


def save(report: PilotReport, options: FitOptions, folder: str) -> None:
    """Write the page, the numbers and the figures: all of them, or none."""
    written = {"fit.json": files.as_utf8(to_json(report.to_dict()))}
    with matplotlib.rc_context():
        style.use_style()
        plots = report_plots(report)
        for plot in plots:
            written[f"{plot.name}.png"] = style.render(plot.figure, "png", dpi=200)
            written[f"{plot.name}.svg"] = style.render(plot.figure, "svg")
    text = page(
        "tool/fit/report.html",
        title=options.title or (report.judgement and report.judgement.title) or source_name(options.path),
        sections=report.sections([picture(plot, written[f"{plot.name}.svg"]) for plot in plots]),
        command=report_command(options),
        version=metadata.version("lifeplan"),
        fingerprint=_fingerprint(options),
    )
    files.write({Path(folder): {"report.html": files.as_utf8(text), **written}})


def _fingerprint(options: FitOptions) -> str:
    source = options.path
    content = Path(source).read_bytes() if isinstance(source, str | os.PathLike) else source.to_csv().encode()
    return ledger.digest_of("", content)
