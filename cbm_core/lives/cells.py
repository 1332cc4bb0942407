"""A table's columns as texts, numbers and days, by the choices that were made on it."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from cbm_core.errors import InputError
from cbm_core.lives.choices import LifeChoices
from cbm_core.model.arrays import Floats
from cbm_core.readings import vocabulary as words
from cbm_core.readings.columns.cells import Column, decimal_mark, marks_in, without_currency
from cbm_core.readings.columns.dates import read_dates, were_swapped
from cbm_core.readings.columns.table import Table

BLANK = "(blank)"


def texts_in(table: Table, name: str | None) -> "pd.Series[str]":
    """Spellings that differ only in case or spacing are one. With no column, all are empty."""
    if not name:
        return pd.Series("", range(len(table.columns[0].rows)), dtype=str)
    column = table.column(name)
    places, spelt = column.distinct
    if not column.holds_numbers:
        tidy = spelt.str.replace(r"\s+", " ", regex=True)
        spelt = tidy.groupby(tidy.str.casefold()).transform("first")
    return spelt.take(places).reset_index(drop=True).mask(column.missing, "")


def numbers_in(table: Table, name: str | None, choices: LifeChoices) -> Floats:
    """NaN for a blank. A sign of a currency is passed over, and any other text is an error."""
    if not name:
        return np.full(len(table.columns[0].rows), np.nan)
    column = without_currency(table.column(name))
    proven = marks_in([other for other in table.columns if other.holds_numbers])
    found = column.numbers(choices.decimal or decimal_mark(column, proven, table.delimiter))
    if (bad := np.isnan(found) & ~column.missing).sum() > len(found) / 2:
        raise InputError(f"{column.cite(bad)}, which is not a number. Choose another column.")
    return found


def days_in(table: Table, name: str | None, choices: LifeChoices) -> "pd.Series[pd.Timestamp]":
    if not name:
        return pd.Series(pd.NaT, range(len(table.columns[0].rows)), "datetime64[us]")
    column = table.column(name)
    places, texts = column.distinct
    moments = read_dates(
        texts, choices.day_first, column.cite(~column.missing), were_swapped(texts)
    )
    if np.isnat(moments).all():
        raise InputError(
            f"{column.cite(~column.missing)}, which is not a date. Choose another column."
        )
    return pd.Series(pd.DatetimeIndex(moments[places]).normalize())


def first_headed(columns: Sequence[Column], *patterns: re.Pattern[str] | str) -> str:
    """The name of the first column that the first pattern finds, or else the next pattern."""
    found = (
        c.name for pattern in patterns for c in columns if re.search(pattern, words.plain(c.name))
    )
    return next(found, "")
