"""A column read as the names of units."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cbm_core.model.arrays import Flags, Integers
from cbm_core.readings.columns.cells import Column

_NO_NAME = ["", "-", "?", "n/a", "#n/a"]


@dataclass(frozen=True, eq=False)
class Labels:
    """A code for each row, ignoring case and spacing; -1 where it is blank."""

    column: Column
    codes: Integers
    names: list[str]
    filled_down: bool = False

    @classmethod
    def of(cls, column: Column) -> "Labels":
        spelt, spellings = column.distinct
        tidy = spellings.str.replace(r"\s+", " ", regex=True)
        keys = tidy.str.lower()
        merged = pd.factorize(keys.where(~keys.isin(_NO_NAME)))[0]
        kept, firsts = np.unique(merged, return_index=True)
        codes = merged[spelt]
        above = written_once(codes < 0)
        names = tidy.iloc[firsts[kept >= 0]].tolist()
        return cls(column, codes if above is None else codes[above], names, above is not None)


def label_key(name: object) -> str:
    """What a filter compares: a name without its case and stray spaces."""
    return " ".join(str(name).lower().split())


def written_once(blank: Flags) -> Integers | None:
    """If a column gives each value only at the top of its block: the row that each row follows."""
    if blank[0] or blank.mean() < 0.4:
        return None
    return np.maximum.accumulate(np.where(blank, 0, np.arange(len(blank))))


def combined(codes: Sequence[Integers], size: int) -> Integers:
    """One code for each combination, in order of first appearance."""
    if len(codes) == 1 and codes[0].min() >= 0:
        return codes[0]  # It is in that order already.
    key = np.zeros(size, np.intp)
    for part in codes:
        key = pd.factorize(key * (part.max(initial=0) + 2) + part + 1)[0]
    return key


def by_key(key: Integers) -> Integers:
    """The order that groups equal keys and keeps each group as it was. Short keys sort fastest."""
    return np.argsort(key.astype(np.min_scalar_type(key.max(initial=0))), kind="stable")
