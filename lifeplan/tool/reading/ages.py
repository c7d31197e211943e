"""Read columns of times, and bring them all to one unit."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from lifeplan.checks import InputError
from lifeplan.option_names import option
from lifeplan.stats.distributions import Array
from lifeplan.tool.reading import units, values
from lifeplan.tool.reading.account import Account
from lifeplan.tool.reading.columns import Column


@dataclass(frozen=True)
class Ages:
    """Times, and which of them are marked as suspensions."""

    times: Array
    marked: Array


@dataclass
class Clock:
    """Reads times in one `unit`: the user's, or else the first that the table names. A column may give each row's."""

    decimal: str
    unit: str
    unit_column: Column | None
    account: Account
    has_read_a_unit: bool = False

    def read(self, column: Column, *, gaps: bool = False) -> Ages:
        """Read a column of times. With `gaps`, a blank is NaN."""
        read = values.numbers(column, self.decimal, ages=True, gaps=gaps)
        column.require(~(read.values < 0), "is not a positive time. Correct or remove the row.")
        if column.says({"log", "log10", "ln", "lg"}) and np.nanmax(read.values) < 25 and (read.values % 1 > 0).any():
            raise InputError(f"has logarithms under {column.name!r}. Give the times themselves.")
        is_given = ~np.isnan(read.values)
        if not is_given.any():
            return Ages(read.values, read.marked)
        holder = self.unit_column or column
        row_units = self.unit_column.cells.to_numpy() if self.unit_column else read.units
        if (row_units == "").all():
            row_units = np.full(len(row_units), column.time_unit)
        elif column.time_unit:
            row_units = np.where(row_units == "", column.time_unit, row_units)
        self.has_read_a_unit |= bool((row_units != "").any())
        if not self.unit:
            self.unit = self._first_unit(column, holder.at(is_given), row_units[is_given])
        factors = np.ones(len(row_units))
        factors[is_given] = self._factors(holder.at(is_given), row_units[is_given])
        return Ages(read.values * factors, read.marked)

    def describe(self, column: Column) -> None:
        """Note where the times came from."""
        unit = f", in {self.unit}" if self.unit else ""
        if not column.is_ours:
            self.account.tell(f"Time from {column.name!r}{unit}.")

    def _first_unit(self, column: Column, holder: Column, row_units: Array) -> str:
        unit = values.common_unit(holder, row_units, f", or convert them all with {option('time_unit', 'hours')}")
        if unit and column.time_unit and units.conversion(column.time_unit, unit) == 1:
            return column.time_unit
        return unit

    def _factors(self, holder: Column, row_units: Array) -> Array:
        """Return the factor that brings each row to our unit. A row with no unit is in ours, unless others are not."""
        spellings = [str(unit) for unit in pd.unique(row_units)]
        by_unit = {unit: units.conversion(unit, self.unit) for unit in spellings if unit}
        by_unit[""] = 1.0 if set(by_unit.values()) <= {1} else None
        factors = np.ones(len(row_units))
        for unit in spellings:
            factor = by_unit[unit]
            if factor is None:
                complaint = f"is in {unit or 'no stated unit'}, and cannot be turned into {self.unit}. Use one unit."
                holder.require(row_units != unit, complaint)
            elif factor != 1:
                factors[row_units == unit] = factor
                self.account.note(f"Times in {unit} were turned into {self.unit}.")
        return factors
