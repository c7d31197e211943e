"""Save a report's probability plot, over a plot of ours but never over anything that the user made or changed."""

import io
import os
import re
from pathlib import Path

from PIL import Image

from lifeplan import checks, files, ledger
from lifeplan.checks import InputError
from lifeplan.study.figures import style
from lifeplan.tool.fit.fit_report import PilotReport
from lifeplan.tool.fit.report_plots import report_plot

_TITLE = "Probability plot by lifeplan"
_WIDTH = 5.2  # inches; not the 5 of the first two releases, so that an edited plot of today is never taken for theirs
_DRAWN_TAGS = set(b"svg title metadata defs style g path use clipPath rect".split())


def drawn(report: PilotReport, path: Path) -> bytes:
    """Return the plot in the format of a path, or refuse a path that it could not be written to."""
    file_format = checks.choice("The ending of --plot", path.suffix.lstrip("."), style.FORMATS)
    files.check_folder(path.parent, "--plot")
    _place_to_keep(path)
    style.use_style()
    figure, axes = style.canvas(width=_WIDTH)
    report_plot(axes, report)
    return style.render(figure, file_format, title=_TITLE)


def write(picture: bytes, path: Path) -> Path | None:
    """Write the plot. One of the first two releases cannot show that it is unchanged, so return where it was kept."""
    with files.locked(path.parent):
        kept = _place_to_keep(path)
        changes = files.recorded(path.parent, {path.name: picture})
        if kept:
            changes[kept] = path.read_bytes()
        files.apply(changes)
    return kept


def _place_to_keep(path: Path) -> Path | None:
    """Return where the file that is there must be kept, if anywhere. Refuse to touch one of the user's."""
    if not ledger.users_own(path.parent, [path.name]):
        return None
    kept = path.with_suffix(f".earlier{path.suffix}")
    if path.is_file() and _has_the_first_releases_page(path.read_bytes()) and not os.path.lexists(kept):
        return kept
    raise InputError(
        f"--plot would replace {path}, which lifeplan did not draw, or you have changed since. Name another file."
    )


def _has_the_first_releases_page(content: bytes) -> bool:
    """Their plots were 5 inches wide and named no program as their maker, which Matplotlib and editors do."""
    if content.startswith(b"%PDF"):
        is_bare = b"/Producer" not in content and content.count(b"%%EOF") == 1
        return is_bare and b"/MediaBox [ 0 0 360 " in content and b"DejaVuSans" in content
    if not content.startswith(b"\x89PNG"):
        is_only_drawn = set(re.findall(rb"<(\w+)[\s>]", content)) <= _DRAWN_TAGS
        return is_only_drawn and b'width="360pt"' in content and b"<!-- Maximum likelihood fit: " in content
    try:
        picture = Image.open(io.BytesIO(content))
    except (OSError, SyntaxError):
        return False
    dpi = round(picture.info.get("dpi", [0])[0])
    has_room_for_the_legend = picture.height > 1080  # pixels of the panel above it
    is_their_size = (picture.width, dpi, picture.mode) == (1500, 300, "RGBA") and has_room_for_the_legend
    return is_their_size and picture.info.keys() <= {"dpi", "Title"} and picture.info.get("Title", _TITLE) == _TITLE
