"""What was fitted, why, and whether the user's own history bears it out, in plain sentences."""

import numpy as np
import pandas as pd

from cbm_core.errors import Note
from cbm_core.fitting.fit import WearFit
from cbm_core.fitting.history import Coverage, Replay
from cbm_core.inputs.units import Units, counted, number, percent, singular
from cbm_core.model.wear import Wear
from cbm_core.studies.certainty import Certainty

MODELS = {
    "auto": "Automatic",
    "steady": "Steady",
    "curve": "A curve",
    "spread": "Parts differ",
    "both": "Both",
}


def shape_of(wear: Wear) -> str:
    if not wear.curve:
        return "is steady"
    factors = np.array([factor for _, factor in wear.curve])
    first, last, least, most = factors[0], factors[-1], factors.min(), factors.max()
    if min(first, last) > 1.5 * least:
        return "runs in, and then speeds up"
    if max(first, last) < most / 1.5:
        return "speeds up, and then slows down"
    return "speeds up" if last > first else "slows down"


def finding(fit: WearFit) -> str:
    differ = f"parts differ in pace by {100 * fit.part_spread:.0f}\u00a0%"
    return f"The wear {shape_of(fit.wear)}, and {differ if fit.part_spread else 'parts are alike'}."


def reason(fit: WearFit, asked: str, units: Units) -> str:
    factors = [factor for _, factor in fit.wear_curve]
    found = [
        f"the fastest stretch of wear is {number(max(factors) / min(factors), 2)} times the slowest"
        if factors
        else "",
        "fast parts stay fast" if fit.part_spread else "",
    ]
    if asked != "auto":
        why = "That is the model you chose."
    elif any(found):
        why = (
            "Steady wear with like parts does not explain the readings: "
            f"{' and '.join(filter(None, found))}."
        )
    else:
        why = "Neither a curve nor a spread explains the readings better than chance would."
    return f"{why} Over all, they wear {units.worn(fit.net_rate, 3)} per {singular(units.time)}."


def beyond_readings(reach: float, failure: float | None) -> list[Note]:
    if failure is None or failure < 1.25 * reach:
        return []
    message = (
        f"The readings go only {100 * max(reach, 0) / failure:.0f}\u00a0% of the way to failure. "
        "Past that the curve is a guess: the wear is taken to go on at its last rate."
    )
    return [Note("beyond_readings", message)]


def coverage_text(found: Coverage | None) -> str:
    if found is None:
        return "It takes three runs to check the band on runs that the fit has not seen."
    text = (
        f"{100 * found.share:.0f}\u00a0% of the readings fall in the 90\u00a0% band when their "
        "own run is left out of the fit"
    )
    if not found.is_far_off:
        return f"{text}, which is about right."
    if found.share < 0.9:
        return (
            f"{text}. That is far too few: real wear scatters more than the model says, so "
            "failures are likelier than shown."
        )
    return f"{text}. That is too many: the model overstates the scatter, so its advice is cautious."


def poor_coverage(found: Coverage | None) -> list[Note]:
    return [Note("poor_coverage", coverage_text(found))] if found and found.is_far_off else []


def replay_text(found: Replay) -> str:
    if not found.replayed:
        return "No recorded run goes on for long enough to replay these policies on it."
    text = f"On the {counted(found.replayed, 'recorded run')} that can be replayed"
    advised, *others = (found.totals["cost"] / found.totals["time"]).tolist()
    if not others or not others[0]:
        failures = int(found.totals["failures"].iloc[0])
        return f"{text}, the advice would have let {f'{failures:,}' if failures else 'none'} fail."
    share = 1 - advised / others[0]
    change = "less" if share > 0 else "more"
    return (
        f"{text}, the advice would have cost {percent(abs(share))} {change} than today's practice."
    )


def replay_caveats(found: Replay) -> str:
    return (
        f"Of {counted(found.most, 'run')}, {found.cut_short:,} were cut short before a policy "
        f"would have acted, and {found.mid_life:,} start in mid-life. They are left out, and no "
        "saving is credited to them. Those left in tend to be the faster ones. The log cannot tell "
        "the wear between readings, so that is interpolated. Scrap and stock are not replayed."
    )


def replay_table(found: Replay, units: Units) -> pd.DataFrame:
    totals = found.totals
    counts = {"Inspections": "inspections", "Planned changes": "changes", "Failures": "failures"}
    table = {title: totals[name].round().astype(int) for title, name in counts.items()} | {
        units.fill("Cost ({currency})"): totals["cost"],
        units.fill("Running time ({time})"): totals["time"],
        units.fill("Cost rate ({currency} per {time})"): totals["cost"] / totals["time"],
    }
    return pd.DataFrame(table).rename_axis("Policy").reset_index()


def price_of_doubt(ranges: Certainty, units: Units) -> str:
    return (
        "Because the wear is only estimated, the fitted policy is likely to cost "
        f"{units.yearly(float(ranges.extra_costs.mean()))} more than the truly best one."
    )
