"""Save a report's probability plot, over a plot of ours but never over anything that the user made or changed."""

import io
import os
import re
import zlib
from pathlib import Path

from PIL import Image

from lifeplan import checks, files
from lifeplan.checks import InputError
from lifeplan.study.figures import style
from lifeplan.tool.fit.fit_report import PilotReport
from lifeplan.tool.fit.report_plots import report_plot

_TITLE = "Probability plot by lifeplan"
_WIDTH = 5.2  # inches; not the 5 of the earlier releases, so that an edited plot of today is never taken for theirs
_PNG_END = 12  # bytes in the chunk that ends a PNG file
_SEAL = re.compile(rb"lifeplan:([0-9a-f]{16})")
_DRAWN_TAGS = set(b"svg title metadata defs style g path use clipPath rect".split())


def save(report: PilotReport, path: Path) -> Path | None:
    """Write the plot. A plot of an earlier release cannot show that it is unchanged, so return where it was kept."""
    file_format = checks.choice("The ending of --plot", path.suffix.lstrip("."), style.FORMATS)
    files.check_folder(path.parent, "--plot")
    changes: dict[Path, bytes | None] = {}
    kept = None
    if os.path.lexists(path) and not (path.is_file() and _is_sealed(path.read_bytes())):
        kept = path.with_suffix(f".earlier{path.suffix}")
        if not path.is_file() or not _looks_like_an_earlier_plot(path.read_bytes()) or os.path.lexists(kept):
            raise InputError(
                f"--plot would replace {path}, which lifeplan did not draw, or you have changed since. Name "
                "another file."
            )
        changes[kept] = path.read_bytes()
    style.use_style()
    figure, axes = style.canvas(width=_WIDTH)
    report_plot(axes, report)
    files.apply(changes | {path: _sealed(style.render(figure, file_format, title=_TITLE))})
    return kept


def _seal(picture: bytes) -> bytes:
    """Return the picture's digest, as a comment in its own format."""
    text = b"lifeplan:" + files.digest_of("", picture).encode()
    if picture.startswith(b"\x89PNG"):
        chunk = b"tEXtComment\0" + text
        return (len(chunk) - 4).to_bytes(4) + chunk + zlib.crc32(chunk).to_bytes(4)
    return b"%" + text + b"\n" if picture.startswith(b"%PDF") else b"<!-- " + text + b" -->\n"


def _end(content: bytes) -> int:
    """Return where a picture's seal goes."""
    if content.startswith(b"%PDF"):
        return content.rfind(b"startxref")
    return len(content) - _PNG_END if content.startswith(b"\x89PNG") else len(content)


def _sealed(picture: bytes) -> bytes:
    return picture[: _end(picture)] + _seal(picture) + picture[_end(picture) :]


def _is_sealed(content: bytes) -> bool:
    end = _end(content)
    return _sealed(content[: end - len(_seal(content))] + content[end:]) == content


def _looks_like_an_earlier_plot(content: bytes) -> bool:
    if _SEAL.search(content):
        return False
    if content.startswith(b"\x89PNG"):
        return _is_earlier_png(content)
    if content.startswith(b"%PDF"):
        is_bare = b"/Producer" not in content and content.count(b"%%EOF") == 1
        return is_bare and b"/MediaBox [ 0 0 360 " in content and b"DejaVuSans" in content
    is_only_drawn = set(re.findall(rb"<(\w+)[\s>]", content)) <= _DRAWN_TAGS and content.endswith(b"</defs>\n</svg>\n")
    return is_only_drawn and b"<!-- Maximum likelihood fit: " in content


def _is_earlier_png(content: bytes) -> bool:
    """Those were 1,500 pixels wide at 300 dpi, mostly white, and drawn in our blue."""
    try:
        picture = Image.open(io.BytesIO(content))
        if (picture.width, picture.mode, round(picture.info.get("dpi", [0])[0])) != (1500, "RGBA", 300):
            return False
        colours = {colour: count for count, colour in picture.getcolors(10_000) or []}
    except (OSError, SyntaxError):
        return False
    is_mostly_white = colours.get((255, 255, 255, 255), 0) > 0.8 * picture.width * picture.height
    return is_mostly_white and (0x00, 0x72, 0xB2, 255) in colours
