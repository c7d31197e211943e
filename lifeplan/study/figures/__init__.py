"""The one style of figures, and the pictures that lessons and reports share."""

from lifeplan.study.figures.probability import probability_plot
from lifeplan.study.figures.style import describe, label, log_scale, look

__all__ = ["describe", "label", "log_scale", "look", "probability_plot"]
