"""Guessing which columns hold the time and the wear, from their names and their contents."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cbm_core.arrays import Floats
from cbm_core.data import vocabulary as words
from cbm_core.data.cells import Column, dates, looks_like_a_value
from cbm_core.data.table import Table
from cbm_core.errors import InputError, quoted


@dataclass(frozen=True, eq=False)
class _Sample:
    """The top of a column that is mostly numbers or dates."""

    column: Column
    name: str
    values: Floats

    @property
    def family(self) -> str:
        """The name without its numbering: Pump A and Pump B, or unit1 and unit2, share one."""
        return "".join(re.sub(r"\d+|(?<![^\W_])[a-z](?![^\W\d_])", "", self.name).split())

    @property
    def size(self) -> float:
        known = self.values[np.isfinite(self.values)]
        return float(np.ptp(known)) if known.size else 0.0

    @property
    def is_index(self) -> bool:
        unnamed = re.fullmatch(r"column \d+|unnamed.*|#|no\.?|nr\.?|row|index|id", self.name)
        return bool(unnamed and (np.diff(self.values) == 1).all())


def _samples(table: Table) -> list[_Sample]:
    samples = []
    for column in table.columns:
        head = column.head
        values = head.numbers(min(head.marks, default=".")) if head.plain is None else head.plain
        for day_first in (True, False) * column.holds_dates:
            with suppress(InputError):
                days = (dates(head, day_first) - pd.Timestamp(0)) / pd.Timedelta(days=1)
                if days.notna().sum() >= np.isfinite(values).sum():
                    values = np.asarray(days, float)
        read = np.isfinite(values).sum()
        starts_late = head.missing.all() and column.numeric.any()
        if read > (~head.missing).sum() / 2 or (read and column.holds_dates) or starts_late:
            samples.append(_Sample(column, words.plain(column.name), values))
    counted = [sample for sample in samples if not sample.is_index]
    return counted if len(counted) >= 2 else samples


def time_in_heading(name: str) -> str | None:
    """The time that heads a column: 250, 250 h, Week 3, t=250 or a date."""
    last = re.sub(r" \(\d+\)$", "", name.split(" · ")[-1])
    if looks_like_a_value(last):
        return last
    number = re.fullmatch(r"(\D*?)(\d[\d.,]*)(\D*)", last)
    if number and words.RUNNING_TIME.search(words.plain(f"{number[1]} {number[3]}")):
        return number[2]
    return None


def columns_across(table: Table) -> list[Column]:
    return [column for column in table.columns if time_in_heading(column.name)]


def runs_across(table: Table) -> bool:
    """Whether each row is a unit, with the times along the top."""
    timed = columns_across(table)
    if len(timed) < max(2, len(table.columns) / 3):
        return False
    labels = [sample for sample in _samples(table) if sample.column not in timed]
    first, last = (table.columns.index(timed[end]) for end in (0, -1))
    if any(first < table.columns.index(sample.column) < last for sample in labels):
        return False
    if any(_time_weight(sample) >= 2 for sample in labels[:1]):
        return False
    if not labels or table.columns[0] is not labels[0].column or words.UNIT.search(labels[0].name):
        return True
    # Only numbers on both edges: the edge that counts 1, 2, 3 holds the units.
    return bool((np.diff(labels[0].values) == 1).all())


def _time_weight(sample: _Sample) -> int:
    if sample.column.holds_dates:
        return 2
    if words.RUNNING_TIME.search(sample.name):
        per_time = re.search(r"/|\bper\b|since last|interval", sample.name)
        return 1 if per_time or words.WEAR.search(sample.name) else 3
    return 2 if words.CALENDAR.search(sample.name) else bool(words.COUNTER.search(sample.name))


def guess_time(table: Table, taken: Sequence[Column]) -> Column:
    def score(sample: _Sample) -> float:
        steps = np.diff(sample.values[np.isfinite(sample.values)])
        if not steps.any():
            return -1
        evenness = np.unique(steps[steps != 0].round(9), return_counts=True)[1].max() / len(steps)
        is_wear = _wear_weight(sample) > 0 and _time_weight(sample) < 2
        return float(2 * _time_weight(sample) + (steps > 0).mean() + 0.3 * evenness - 3 * is_wear)

    samples = [sample for sample in _samples(table) if sample.column not in taken]
    if not samples:
        raise InputError("No column of times was found. It must hold numbers or dates.")
    best = max(samples, key=score)
    twins = [s for s in samples if s.family == best.family and _time_weight(s) >= 2]
    if len(twins) > 1 and not np.array_equal(twins[0].values, twins[1].values, equal_nan=True):
        raise InputError(
            f"{quoted(twins[0].column.name)} and {quoted(twins[1].column.name)} both hold times. "
            "Choose one, or stack the units in three columns: unit, time and wear."
        )
    return best.column


def _wear_weight(sample: _Sample) -> int:
    weight = 2 if words.WEAR.search(sample.name) else bool(words.MEASURED.search(sample.name))
    # "Wear at point 3" is wear; "Measurement point" and "Wear limit" are not.
    last = re.sub(r"(pos|position|point|no|nr)\W*\d+", "", sample.name)
    return -1 if words.NOT_WEAR.search(last) else weight


def guess_values(table: Table, time: Column, taken: Sequence[Column]) -> list[Column]:
    """One column of wear, or one for each unit."""
    samples = _samples(table)
    clock = next((s.values for s in samples if s.column is time), None)
    rest = [s for s in samples if s.column not in (time, *taken) and not s.column.holds_dates]
    if clock is None:
        if not (time.holds_dates or time.numeric.any()):
            raise InputError(f"{quoted(time.name)} holds no times. Choose numbers or dates.")
        clock = time.head.numbers(".")
    if not rest:
        raise InputError("No column of wear readings was found beside the times. Choose one.")
    known = clock[np.isfinite(clock)]
    one_row_a_time = len(np.unique(known)) > 0.8 * len(known)
    weight = max(map(_wear_weight, rest))
    rest = [sample for sample in rest if _wear_weight(sample) == weight]
    trends = {sample: _trend(clock, sample.values) for sample in rest}
    if weight > 0:
        lead = max(rest, key=lambda sample: (abs(trends[sample]) > 0.1, sample.size > 0))
    elif one_row_a_time:
        lead = max(rest, key=lambda s: sum(o.family == s.family for o in rest) + abs(trends[s]))
    else:
        lead = max(
            rest, key=lambda s: abs(trends[s]) - _time_weight(s) - bool(words.UNIT.search(s.name))
        )
        return [lead.column]
    family = [sample for sample in rest if sample.family == lead.family]
    if not one_row_a_time or (weight > 0 and len(family) > 1):
        return [sample.column for sample in family]
    return [
        sample.column
        for sample in rest
        if sample in family or (trends[sample] * trends[lead] > 0.4 and _alike(sample, lead))
    ]


def _alike(one: _Sample, other: _Sample) -> bool:
    brackets = [re.findall(r"[(\[](\D+)[)\]]", sample.name) for sample in (one, other)]
    same_kind = brackets[0] == brackets[1] and _time_weight(one) == _time_weight(other)
    return same_kind and other.size / 8 < one.size < other.size * 8


def _trend(times: Floats, values: Floats) -> float:
    known = np.isfinite(times) & np.isfinite(values)
    if known.sum() < 2 or not (np.ptp(times[known]) and np.ptp(values[known])):
        return 0.0
    return float(pd.Series(times[known]).rank().corr(pd.Series(values[known]).rank()))
