"""What a journal's editor would send back, found from the drawn bounding boxes.

`python -m tests.figures NAME WIDTH [STYLE] [FOLDER]` lists a notebook's faults, and saves its figures to look at.
"""

import io
import sys
from itertools import combinations
from pathlib import Path
from unittest import mock

import matplotlib
import numpy as np
from matplotlib.text import Text
from PIL import Image

from lifeplan.study import display
from lifeplan.study.figures import layout, style
from lifeplan.study.figures.layout import PAGE_HEIGHT
from tests import harness

SMALLEST_PANEL = 0.65  # inches
SMALLEST_TEXT = 6.5  # points


def drawn_texts(figure):
    """Return each text that is really drawn, with its box."""
    found, draw = [], Text.draw

    def record(text, renderer):
        draw(text, renderer)
        if text.get_visible() and text.get_text().strip():
            box = Text.get_window_extent(text, renderer)  # without an annotation's arrow
            if np.isfinite(box.extents).all():
                found.append((text, box))

    with mock.patch.object(Text, "draw", record):
        figure.canvas.draw()
    return found


def faults(figure):
    """Return what is wrong with a figure, in words."""
    layout.finish(figure)
    found, texts = [], drawn_texts(figure)
    if figure.get_figheight() > PAGE_HEIGHT + 1e-6:
        found.append(f"is {figure.get_figheight():.1f} inches tall")
    for axes in figure.axes:
        if axes.get_label() != "<colorbar>" and min(axes.bbox.size) < SMALLEST_PANEL * figure.dpi:
            found.append(f"has a panel of {np.round(axes.bbox.size / figure.dpi, 2)} inches")
    page = figure.bbox.padded(1)
    for text, box in texts:
        if not (page.contains(*box.min) and page.contains(*box.max)):
            found.append(f"cuts off {text.get_text()!r}")
        if text.get_fontsize() < SMALLEST_TEXT:
            found.append(f"sets {text.get_text()!r} at {text.get_fontsize():.1f} pt")
    for (first, first_box), (second, second_box) in combinations(texts, 2):
        if first_box.padded(-0.5).overlaps(second_box.padded(-0.5)):
            found.append(f"lets {first.get_text()!r} and {second.get_text()!r} collide")
    return found


def has_colour(figure):
    pixels = np.asarray(Image.open(io.BytesIO(style.render(figure, "tiff", dpi=60))).convert("RGB"), int)
    return np.ptp(pixels, axis=2).max() > 2


def faults_at_each_width(cell, namespace):
    """Run a drawing cell again at three widths, one of them in serif and grey, and return what is wrong."""
    found = []
    for width, look in ((2.5, ""), (3.5, "serif,grey"), (7.5, "")):
        drawn = []
        with (
            matplotlib.rc_context(),
            mock.patch.dict(namespace["study"]._values, figure_width=width),
            mock.patch.object(display, "_preview", lambda figure, drawn=drawn: drawn.append(figure) or b""),
        ):
            style.use_style(look)
            harness.run_cell(cell, namespace | {"figure_width": width})
            found += [f"at {width} inches it {fault}" for figure in drawn for fault in faults(figure)]
            found += ["it has colour in grey" for figure in drawn if look and has_colour(figure)]
    return found


def figures_of(name, values):
    """Run a notebook, and return each figure that it shows by the id of its cell."""
    found, drawn = {}, []
    with harness.recording(), mock.patch.object(display, "_preview", lambda figure: drawn.append(figure) or b""):
        for index, namespace in enumerate(harness.execute(name, values)):
            if "study" not in namespace:  # the opening picture comes before the parameters
                drawn.clear()
            found |= {f"cell {index}{'abcdefgh'[place]}": figure for place, figure in enumerate(drawn)}
            drawn.clear()
    return found


if __name__ == "__main__":
    name, width, look, folder = [*sys.argv[1:], "", ""][:4]
    for place, figure in figures_of(name, {"figure_width": float(width), "style": look, "replications": 400}).items():
        for fault in faults(figure):
            print(place, fault)
        if "grey" in look and has_colour(figure):
            print(place, "has colour")
        if folder:
            Path(folder).mkdir(parents=True, exist_ok=True)
            Path(folder, f"{place.replace(' ', '_')}.png").write_bytes(style.render(figure, "png", dpi=130))
