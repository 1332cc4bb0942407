"""The kinds of job, which point speaks for an asset, and the order of the plan."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cbm_core.model.arrays import Integers
from cbm_core.model.gauge import Gauge
from cbm_core.model.starts import repairs_after_a_job
from cbm_core.readings.result import Readings

BROKEN, CHANGE, SOONER, READ = (
    "Replace the failed part",
    "Change the part",
    "Inspect early",
    "Inspect",
)
REPAIR, REPLACE = "Repair", "Replace"  # In place of a change, where parts can be repaired.
AGAIN = "Read it again"
LEAVE = "None: run it until it fails"
PLANNED = (REPLACE, REPAIR, CHANGE)
RENEWALS = (BROKEN, *PLANNED)
_GRAVITY = {job: place for place, job in enumerate((*RENEWALS, AGAIN, SOONER, READ, LEAVE))}


def planned_job(repairs_had: Integers, most: int) -> NDArray[np.str_]:
    is_repair = repairs_after_a_job(repairs_had, np.zeros(len(repairs_had), bool), most) > 0
    return np.where(is_repair, REPAIR, REPLACE if most else CHANGE)


def doubted_last_readings(readings: Readings) -> pd.DataFrame:
    """By unit: the latest cell that was set aside, if no reading that was kept came after it."""
    aside = readings.set_aside.dropna(subset=["unit", "time"]).astype({"unit": str})
    kept = readings.points.astype({"unit": str}).groupby("unit")
    ends = kept.agg(last=("time", "last"), latest=("time", "max"), row=("row", "max"))
    ends = ends.reindex(aside["unit"]).set_axis(aside.index)
    # On a counter that starts again with each part, only the rows tell which came last.
    is_below = (aside["row"] > ends["row"]) & (ends["last"] < ends["latest"])
    is_last = (aside["time"] > ends["latest"]) | is_below
    return aside[is_last].sort_values("time").drop_duplicates("unit", keep="last").set_index("unit")


def ranked(points: pd.DataFrame, gauge: Gauge) -> pd.DataFrame:
    """A row for each asset, by its worst point."""
    points = points.assign(
        gravity=points["job"].map(_GRAVITY),
        margin=gauge.sign * (points["limit"] - points["reading"]),
        safety=-points["risk_if_left"],
    )
    worst = points.sort_values(["gravity", "safety", "margin"]).drop_duplicates("unit")
    if len(worst) < len(points):
        # An asset is sound only while every point is.
        sound = (1 - points[["risk", "risk_if_left"]]).groupby(points["unit"]).prod()
        own = worst[["risk", "risk_if_left"]]
        worst[own.columns] = np.maximum(1 - sound.loc[worst["unit"]].to_numpy(), own)
    # No risk is given for a unit that is past its limit if its doubted reading is true.
    may_be_past = gauge.sign * (worst["doubted_reading"] - worst["limit"]) >= 0
    worst.loc[may_be_past & (worst["job"] != BROKEN), "risk_if_left"] = np.nan
    worst = worst.sort_values("margin", kind="stable").drop(columns=["gravity", "safety"])
    return worst.iloc[by_risk(worst)].reset_index(drop=True)


def by_risk(jobs: pd.DataFrame) -> Integers:
    """The one order of jobs, for a machine or a plant: the likeliest to fail if left is first.

    Of those that show the same risk, the graver job goes first, and then the sooner.
    """
    risk, days = shown_risk(jobs["risk_if_left"]), jobs["due_on"].where(jobs["job"] != BROKEN)
    return np.lexsort((days.rank(), risk.notna(), jobs["job"].map(_GRAVITY), -risk.fillna(100)))


def shown_risk(chance: "pd.Series[float]") -> "pd.Series[float]":
    return (100 * chance).round(2)
