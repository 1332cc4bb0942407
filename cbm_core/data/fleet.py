"""What to do with each unit, given its latest reading and a policy."""

import numpy as np
import pandas as pd

from cbm_core.data.readings import Readings
from cbm_core.model.wear import Wear
from cbm_core.scenario import Scenario

ACTIONS = ("Repair", "Maintain", "Carry on")
LIFE_SHARES = {"life_low": 0.05, "life": 0.5, "life_high": 0.95}


def fleet_outlook(
    readings: Readings, scenario: Scenario, interval: float, threshold: float
) -> pd.DataFrame:
    """A row for each unit, most urgent first. Chances and lives are for a unit left as it is."""
    latest = readings.points.drop_duplicates("unit", keep="last")
    wear, failure = Wear.of(scenario), scenario.failure_threshold
    worn = latest["wear"].to_numpy(float).clip(min=0)
    # A reading exactly at a limit must not slip under it by a rounding error.
    failed, due = (worn >= level - 1e-12 * failure for level in (failure, threshold))
    margin = np.where(failed, failure, failure - worn)
    urgency = np.select([failed, due], [0, 1], 2)
    outlook = pd.DataFrame(
        {
            "unit": latest["unit"].astype(str).to_numpy(),
            "action": np.array(ACTIONS)[urgency],
            "time": latest["time"].to_numpy(),
            "reading": latest["reading"].to_numpy(),
            "next_inspection": np.where(due, np.nan, latest["time"] + interval),
            "failure_chance": np.where(failed, 1.0, wear.chance_of_reaching(margin, interval)),
            **{
                name: np.where(failed, 0.0, wear.life_quantile(margin, share))
                for name, share in LIFE_SHARES.items()
            },
        }
    )
    return outlook.iloc[np.lexsort((-worn, urgency))].reset_index(drop=True)
