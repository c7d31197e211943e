"""Find an installed font for a user's words that the figure's own font lacks, such as Chinese ones."""

import contextlib
import logging
import warnings
from collections.abc import Iterator
from functools import cache
from typing import Any

from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.text import Text


@contextlib.contextmanager
def missing_glyphs() -> Iterator[list[Warning | str]]:
    """Collect Matplotlib's warnings of missing glyphs, which would name the machine's paths. Others pass on."""
    missing: list[Warning | str] = []
    with warnings.catch_warnings():
        warnings.filterwarnings("always", "Glyph .* missing")
        show = warnings.showwarning

        def collect(message: Warning | str, *where: Any) -> None:
            if str(message).startswith("Glyph "):
                missing.append(message)
            else:
                show(message, *where)

        warnings.showwarning = collect  # type: ignore[assignment]
        yield missing


def add_fallbacks(figure: Figure) -> None:
    """Give each text the further fonts that it needs."""
    for text in figure.findobj(Text):
        if text.get_text().isascii():
            continue
        own = font_manager.findfont(text.get_fontproperties())
        missing = _missing(own, text.get_text())
        if missing:
            text.set_fontfamily([*text.get_fontfamily(), *_families_with(missing)])


def _missing(path: str, letters: str) -> str:
    font = font_manager.get_font(path)
    return "".join(each for each in dict.fromkeys(letters) if each.isprintable() and not font.get_char_index(ord(each)))


@cache
def _families_with(letters: str) -> tuple[str, ...]:
    """Search the machine itself, since Matplotlib's list misses any font that was installed after it."""
    families = []
    for path in [font_manager.findfont("DejaVu Sans"), *sorted(font_manager.findSystemFonts())]:
        with contextlib.suppress(OSError, RuntimeError, ValueError):  # a damaged font, or one of bitmaps
            still_missing = _missing(path, letters)
            if still_missing != letters:
                font_manager.fontManager.addfont(path)
                families.append(font_manager.get_font(path).family_name)
                letters = still_missing
        if not letters:
            return tuple(families)
    logging.getLogger("lifeplan").warning(
        "Warning: no installed font has %s, so a figure shows boxes. Install one that does, such as a Noto font.",
        letters,
    )
    return tuple(families)
