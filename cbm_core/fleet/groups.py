"""Whether a log holds unlike kinds of unit, and the wear of one kind that has few parts."""

import math
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.stats import f_oneway

from cbm_core.errors import InputError, quoted
from cbm_core.fitting.fit import fit_wear
from cbm_core.fitting.unknowns import MOST_SPREAD
from cbm_core.fleet.parts import as_parts
from cbm_core.model.wear import Wear
from cbm_core.readings.columns.cells import Column
from cbm_core.readings.columns.labels import Labels
from cbm_core.readings.columns.table import SHEET, Table
from cbm_core.readings.result import Readings

_MOST_GROUPS, _COLUMNS_TRIED = 8, 40
# A column must explain this share of the variance of the units' log rates, beyond chance, and its
# groups must differ enough to need advice of their own.
_LEAST_SHARE, _BY_CHANCE, _LEAST_RATIO = 0.4, 0.01, 1.5
FEW_PARTS = 10  # A group with fewer leans on the others.


@dataclass(frozen=True)
class Split:
    column: str
    groups: tuple[str, ...]
    ratio: float  # The fastest group's rate over the slowest's.
    share: float


def _log_rates(readings: Readings) -> "pd.Series[float]":
    """By unit, for those that wore."""
    points = readings.wearing_points
    ends = points.groupby(["unit", "run"], observed=True)[["wear", "time"]]
    totals = (ends.last() - ends.first()).groupby("unit", observed=True).sum()
    worn = totals[(totals > 0).all(axis=1)]
    return pd.Series(np.log(worn["wear"] / worn["time"]).to_numpy(), worn.index.astype(str))


def _groups(table: Table, readings: Readings, column: Column) -> "pd.Series[str] | None":
    """Each unit's value in the column, if it keeps to one."""
    labels, points = Labels.of(column), readings.points
    # Only the first file's rows are the table's. A unit that came later is in no group.
    points = points[(points["row"] > 0) & points["column"].isin(readings.layout.value)]
    codes = pd.Series(labels.codes[np.searchsorted(column.rows, points["row"])])
    by_unit = codes.groupby(points["unit"].astype(str).to_numpy())
    if codes.min() < 0 or by_unit.nunique().max() > 1:
        return None
    return by_unit.first().map(lambda code: str(labels.names[code]))


def suggested_split(table: Table, readings: Readings) -> Split | None:
    """By one-way analysis of variance, with Bonferroni's allowance for the columns tried."""
    rates, found = _log_rates(readings), []
    few = [c for c in table.columns[:_COLUMNS_TRIED] if 1 < len(c.distinct[1]) <= _MOST_GROUPS]
    for column in few if readings.layout.unit and SHEET not in table.names else ():
        if (groups := _groups(table, readings, column)) is None:
            continue
        grouped = rates.groupby(groups.reindex(rates.index))
        means, within = grouped.mean(), (rates - grouped.transform("mean")).var()
        if not (1 < len(means) <= len(rates) / 2 and within > 0):
            continue
        chance = f_oneway(*(part for _, part in grouped)).pvalue * len(few)
        split = Split(
            column.name,
            (*sorted(groups.unique()),),
            math.exp(np.ptp(means)),
            1 - within / rates.var(),
        )
        if chance < _BY_CHANCE and split.share > _LEAST_SHARE and split.ratio > _LEAST_RATIO:
            found.append((chance, split))
    return min(found, key=lambda one: one[0])[1] if found else None


def leaning_wear(table: Table, readings: Readings, column: str, group: str, model: str) -> Wear:
    """The scatter, curve and spread of all the groups, at this one's rate.

    Its rate is drawn towards the others' by how little it is known (James and Stein's shrinkage),
    and what is left unknown of it widens the spread.
    """
    if (groups := _groups(table, readings, table.column(column))) is None:
        raise InputError(f"Some units have more than one {quoted(column)}, so they form no groups.")
    rates = _log_rates(readings)
    grouped = rates.groupby(groups.reindex(rates.index))
    offsets = grouped.mean() - grouped.mean().mean()
    within = ((rates - grouped.transform("mean")) ** 2).sum() / max(len(rates) - len(offsets), 1)
    trust = offsets.var() / (offsets.var() + within / max(grouped.size().get(group, 0), 1e-9))
    # On clocks that run at each group's own pace, the groups are one fleet.
    paces = np.exp(
        groups.map(offsets).reindex(readings.points["unit"].astype(str)).fillna(0).to_numpy()
    )
    pooled = replace(readings, points=readings.points.assign(time=readings.points["time"] * paces))
    wear = fit_wear(as_parts(pooled), model).next_part.wear.faster(
        math.exp(trust * offsets.get(group, 0))
    )
    unknown = (1 - trust) * offsets.var()
    return replace(
        wear, spread=min(math.sqrt((1 + wear.spread**2) * math.exp(unknown) - 1), MOST_SPREAD)
    )
