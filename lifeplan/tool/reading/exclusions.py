"""Leave out the rows that the user names."""

import numpy as np
import pandas as pd

from lifeplan.checks import InputError
from lifeplan.option_names import option
from lifeplan.tool.reading.columns import Column, named
from lifeplan.tool.reading.vocabulary import looks_numeric
from lifeplan.wording import counted, first_few


def without_excluded(columns: list[Column], exclusions: tuple[str, ...]) -> tuple[list[Column], list[str]]:
    """Return the columns without the rows that match any COL=VALUE, and a sentence for each of those."""
    is_excluded = np.zeros(len(columns[0].cells), bool)
    sentences = []
    for exclusion in exclusions:
        name, _, value = (part.strip() for part in exclusion.rpartition("="))
        column = _column(columns, name)
        matches = (column.cells.str.casefold() == value.casefold()).to_numpy()
        if looks_numeric(value):
            matches = matches | (
                column.rough_numbers == Column(name, pd.Series([value], dtype=object)).rough_numbers[0]
            )
        if not matches.any():
            held = first_few(list(column.cells.unique()[:9]), 8)
            raise InputError(f"has no {value!r} under {column.name!r} for {option('exclude')}. It holds {held}.")
        is_excluded |= matches
        sentences.append(f"The analysis leaves out {counted(matches.sum(), 'row')} with {column.name!r} of {value}.")
    if not exclusions:
        return columns, []
    if is_excluded.all():
        raise InputError(f"has no row left after {option('exclude')}.")
    return [column.at(~is_excluded) for column in columns], sentences


def _column(columns: list[Column], name: str) -> Column:
    """Find a column by its header or its number, or by its header without the unit."""
    bare = [column for column in columns if column.name.partition("(")[0].strip().casefold() == name.casefold()]
    column = bare[0] if len(bare) == 1 else named(columns, "exclude", name)
    if column is None:
        raise InputError(f"has no column {name!r} for {option('exclude')}.")
    return column
