"""Telling units apart: by the columns that name them, and by times that start again."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import numpy as np
import pandas as pd

from cbm_core.arrays import Flags, Floats, Integers
from cbm_core.data import vocabulary as words
from cbm_core.data.cells import Column

_MOST_CANDIDATES = 8
_NO_NAME = ["", "-", "?", "n/a", "#n/a"]


@dataclass(frozen=True, eq=False)
class Labels:
    """A column as a code for each row, ignoring case and spacing; -1 where it is blank."""

    column: Column
    codes: Integers
    names: list[str]
    filled_down: bool

    @classmethod
    def of(cls, column: Column) -> "Labels":
        spelt, spellings = pd.factorize(column.text)
        tidy = pd.Series(spellings, dtype=str).str.replace(r"\s+", " ", regex=True)
        merged, keys = pd.factorize(tidy.str.lower().replace(_NO_NAME, None))
        names = tidy.groupby(merged).first().reindex(range(len(keys))).tolist()
        codes = merged[spelt]
        # Merged cells leave each name on the first row of its block alone.
        blocks = bool(codes[0] >= 0 and (codes < 0).mean() >= 0.4)
        if blocks:
            codes = codes[np.maximum.accumulate(np.where(codes >= 0, np.arange(len(codes)), 0))]
        return cls(column, codes, names, blocks)


def combined(codes: Sequence[Integers], size: int) -> Integers:
    """One code for each combination, in order of first appearance."""
    key = np.zeros(size, np.intp)
    for part in codes:
        key = pd.factorize(key * (part.max(initial=0) + 2) + part + 1)[0]
    return key


@dataclass(frozen=True, eq=False)
class Stack:
    """Readings in file order, before it is known which unit each belongs to."""

    places: Integers  # The table row of each.
    series: Integers  # Which of several columns of wear it is from.
    times: Floats
    values: Floats

    @cached_property
    def _by_time(self) -> Integers:
        return np.argsort(self.times, kind="stable")

    def take(self, which: Flags) -> "Stack":
        return Stack(self.places[which], self.series[which], self.times[which], self.values[which])

    def key(self, labels: Sequence[Labels]) -> Integers:
        parts = [label.codes[self.places] for label in labels]
        return combined([*parts, self.series], len(self.places))

    def order(self, key: Integers) -> Integers:
        return self._by_time[np.argsort(key[self._by_time], kind="stable")]

    def disorder(self, key: Integers) -> float:
        """0 if each unit's readings move one way at distinct times; 0.5 or more for a jumble."""
        order = self.order(key)
        within = np.diff(key[order]) == 0
        if within.sum() < max(len(key) / 5, 1):
            return np.inf
        moves, repeated = (
            np.diff(self.values[order])[within],
            np.diff(self.times[order])[within] == 0,
        )
        up, down = (moves[~repeated] > 0).sum(), (moves[~repeated] < 0).sum()
        return float((repeated & (moves != 0)).mean() + min(up, down) / max(up + down, 1))

    def lives(self, key: Integers) -> Integers:
        """A further key that changes where a unit's time starts again, as after a replacement."""
        order = np.argsort(key, kind="stable")
        restarts = (np.diff(self.times[order]) < 0) & (np.diff(key[order]) == 0)
        lives = np.zeros(len(key), np.intp)
        if not 0 < restarts.sum() < len(key) / 3:
            return lives
        lives[order[1:]] = restarts.cumsum()
        # Rows that are merely out of order make sense once sorted; two lives together do not.
        split = combined([key, lives], len(key))
        affected = np.isin(key, key[order[1:]][restarts])
        part = self.take(affected)
        if part.disorder(split[affected]) < part.disorder(key[affected]) - 0.12:
            return lives
        return np.zeros_like(lives)


def guess_units(stack: Stack, spare: Sequence[Column]) -> list[Labels]:
    """The none, one or two columns under which the readings are most orderly."""
    handicaps: dict[Labels, float] = {}
    for column in sorted(spare, key=_handicap)[:_MOST_CANDIDATES]:
        if _handicap(column) < 1 and len((labels := Labels.of(column)).names) > 1:
            handicaps[labels] = _handicap(column)
    options: dict[tuple[Labels, ...], float] = {(one,): h for one, h in handicaps.items()}
    options[()] = 0.0
    for pair in combinations(list(handicaps)[:5], 2):
        options[pair] = sum(max(handicaps[one], 0) for one in pair) - 0.02
    best: tuple[Labels, ...] = ()
    least = np.inf
    for option, handicap in sorted(options.items(), key=lambda item: item[1]):
        if handicap < least and (score := handicap + stack.disorder(stack.key(option))) < least:
            best, least = option, score
    return sorted(best, key=lambda labels: len(labels.names))


def _handicap(column: Column) -> float:
    """How much more order a column must bring before it is taken to name the units."""
    name, head = words.plain(column.name), column.head
    if words.UNIT.search(name) and not column.holds_dates:
        return -0.1
    if column.holds_dates or words.RUNNING_TIME.search(name) or head.missing.all():
        return 1.0
    if head.numeric.mean() < 0.5:
        return 0.15
    return 0.2 if head.text.nunique() <= len(head.rows) / 2 else 1.0
