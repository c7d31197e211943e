"""A figure's file changes when its numbers do, and not with a processor's last digits."""

import matplotlib as mpl
import numpy as np
import pytest

from lifeplan.study.figures import style


def drawn(file_format, noise=0.0, name="curve"):
    rng = np.random.default_rng(1)

    def blurred(values):
        return values * (1 + noise * rng.uniform(-1, 1, np.shape(values)))

    with mpl.rc_context():
        style.use_style()
        figure, (left, right) = style.canvas(2)
        x = np.geomspace(0.003, 1, 200)
        left.plot(blurred(x), blurred(1 / x), label=name)
        left.fill_between(x, blurred(0.7 / x), blurred(1.3 / x), alpha=0.2)
        left.annotate("here", blurred(np.array([0.1, 10])), (5, 5), textcoords="offset points")
        style.log_scale(left, "xy")
        grid = np.linspace(-1, 1, 90)
        right.contour(grid, grid, blurred(grid**2 + 2 * grid[:, None] ** 2), [0.3, 0.6])
        right.scatter(blurred(x[::20]), blurred(np.sqrt(x[::20])))
        right.bar(["a"], blurred(np.array([0.4])), width=0.1)
        return style.render(figure, file_format)


@pytest.mark.parametrize("file_format", style.FORMATS)
def test_last_digits_leave_the_file_alone_and_a_real_change_does_not(file_format):
    plain = drawn(file_format)
    assert drawn(file_format, noise=1e-15) == drawn(file_format, noise=1e-11) == plain
    assert drawn(file_format, noise=1e-4) != plain != drawn(file_format, name="Curve")


def test_a_narrow_axis_keeps_its_detail():
    figure, axes = style.canvas()
    reliability = 1 - np.geomspace(1e-9, 1e-7, 50)
    [line] = axes.plot(reliability)
    style.render(figure, "png")
    assert line.get_ydata() == pytest.approx(reliability, abs=1e-11, rel=0)
