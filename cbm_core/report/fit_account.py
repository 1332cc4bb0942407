"""What was fitted, why, and whether the user's own history bears it out, in plain sentences."""

import numpy as np
import pandas as pd

from cbm_core.cases.case import Case
from cbm_core.fitting.fit import WearFit
from cbm_core.fleet.replay import ADVISED, Replay
from cbm_core.inputs.numbers import counted, number, percent
from cbm_core.inputs.units import Units
from cbm_core.model.wear import Wear
from cbm_core.report.measures import label
from cbm_core.report.sentences import RIVALS, THE_ADVICE
from cbm_core.report.wording import rate_span, wear_rate, yearly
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
    return f"{why} Over all, they wear {wear_rate(fit.net_rate, units, 3)}."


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


def replay_table(found: Replay, case: Case) -> pd.DataFrame:
    totals = found.totals.rename(index=RIVALS | {ADVISED: THE_ADVICE})
    counts = {"Inspections": "inspections", "Planned changes": "changes", "Failures": "failures"}
    table = {title: totals[name].round().astype(int) for title, name in counts.items()} | {
        case.units.fill("Cost ({currency})"): totals["cost"],
        case.units.fill("Running time ({time})"): totals["time"],
        label("cost_rate", case): rate_span(case) * totals["cost"] / totals["time"],
    }
    return pd.DataFrame(table).rename_axis("Policy").reset_index()


def price_of_doubt(ranges: Certainty, case: Case) -> str:
    return (
        "Because the wear is only estimated, the advice is likely to cost an extra "
        f"{yearly(case, float(ranges.extra_costs.mean()))}, over the truly best policy."
    )
