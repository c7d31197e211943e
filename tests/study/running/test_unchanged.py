"""A regenerated output replaces the stored one if, and only if, a reader could tell them apart."""

import numpy as np
import pytest

from lifeplan.study.figures import style
from lifeplan.study.running.unchanged import is_same


def drawn(file_format, noise=0.0, label="Cost", **look):
    style.use_style()
    figure, axes = style.canvas()
    x = np.linspace(0, 3, 40)
    axes.plot(x, np.sin(x) + noise * np.cos(40 * x), label=label, **look)
    return style.render(figure, file_format)


@pytest.mark.parametrize("file_format", style.FORMATS)
def test_figures(file_format):
    stored, name = drawn(file_format), f"figure.{file_format}"
    assert is_same(name, stored, drawn(file_format, noise=1e-7))
    for change in ({"noise": 3e-3}, {"label": "Cast"}, {"linewidth": 1.4}, {"color": "#0072C8"}):
        assert not is_same(name, stored, drawn(file_format, **change)), change
    assert not is_same(name, stored[:200], stored)


def test_tables():
    stored = b"units,cost\n100000,0.123456\n"
    assert is_same("table.csv", stored, stored.replace(b"456", b"457"))
    for old, new in ((b"456", b"556"), (b"100000", b"100001"), (b"cost", b"time")):
        assert not is_same("table.csv", stored, stored.replace(old, new))
