"""What to do with each unit, given its latest reading and a policy."""

import numpy as np
import pandas as pd

from cbm_core.model.wear import Wear
from cbm_core.readings.result import Readings
from cbm_core.scenario import Scenario

REPAIR, CHANGE, OVERDUE, SOONER, CARRY_ON = ACTIONS = (
    "Repair",
    "Plan the change",
    "Overdue: inspect now",
    "Inspect sooner",
    "Carry on",
)
LIFE_SHARES = {"life_low": 0.05, "life": 0.5, "life_high": 0.95}
HIGH_RISK = 0.25  # A unit with more than this chance of failing is not left for a whole interval.


def fleet_outlook(
    readings: Readings, scenario: Scenario, interval: float, threshold: float
) -> pd.DataFrame:
    """A row for each unit, most urgent first. Chances and lives are for a unit left as it is."""
    latest = readings.points.drop_duplicates("unit", keep="last")
    wear, failure = Wear.of(scenario), scenario.failure_threshold
    worn, time = latest["wear"].to_numpy(float).clip(min=0), latest["time"].to_numpy(float)
    # A reading exactly at a threshold must not slip under it by a rounding error.
    failed, due = (worn >= level - 1e-12 * failure for level in (failure, threshold))
    start = np.where(failed, 0.0, worn)
    lives = {n: wear.life_quantile(failure, share, start) for n, share in LIFE_SHARES.items()}
    since = time.max() - time if readings.calendar else np.zeros_like(time)
    risky = wear.chance_of_reaching(failure, interval, start) > HIGH_RISK
    wait = np.where(risky, lives["life_low"], interval)
    urgency = np.select([failed, due, since > wait, risky], [0, 1, 2, 3], 4)
    chance = wear.chance_of_reaching(failure, np.maximum(since, interval), start)
    outlook = pd.DataFrame(
        {
            "unit": latest["unit"].astype(str).to_numpy(),
            "action": np.array(ACTIONS)[urgency],
            "time": time,
            "reading": latest["reading"].to_numpy(),
            "next_inspection": np.where(due, np.nan, time + wait),
            "failure_chance": np.where(failed, 1.0, chance),
            **{name: np.where(failed, 0.0, life) for name, life in lives.items()},
        }
    )
    return outlook.iloc[np.lexsort((-worn, urgency))].reset_index(drop=True)
