"""Whether the fitted band holds runs that the fit has not seen."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from cbm_core.errors import InputError, Note
from cbm_core.fitting.fit import WearFit
from cbm_core.fitting.thinning import sample_of
from cbm_core.readings.result import Readings

_LEAST, _MOST = 0.85, 0.97  # Between these shares, a 90 % band does not mislead.
_ROOM_BELOW, _ROOM_ABOVE = 0.3, 0.1  # What chance adds to either side with one run.

FOLDS, _DRAWS = 5, 300


@dataclass(frozen=True)
class Coverage:
    share: float  # Of the readings, inside the 90 % band of a fit that never saw their run.
    runs: int

    @property
    def is_far_off(self) -> bool:
        # A run's readings go in or out together, so few runs give a rough share.
        least, most = _LEAST - _ROOM_BELOW / self.runs**0.5, _MOST + _ROOM_ABOVE / self.runs**0.5
        return not least <= self.share <= most


def coverage(readings: Readings, fit: WearFit) -> Coverage | None:
    """Each band starts at its run's first reading. None with too few runs to leave one out."""
    points = readings.wearing_points
    points = sample_of(points[points["run"].duplicated(keep=False)])
    runs, inside = pd.factorize(points["run"])[0], []
    if runs[-1] < 2:
        return None
    random = np.random.default_rng(0)
    for fold in range(min(FOLDS, runs[-1] + 1)):
        try:
            other = fit.refitted(points[runs % FOLDS != fold])
        except InputError:
            continue
        wear, noise, held = other.wear, other.gauge_noise, points[runs % FOLDS == fold]
        firsts = held.groupby("run")[["time", "wear"]].transform("first")
        later = (held["time"] > firsts["time"]).to_numpy()
        elapsed = np.repeat((held["time"] - firsts["time"]).to_numpy()[later], _DRAWS)
        start = np.repeat(firsts["wear"].to_numpy()[later], _DRAWS) + random.normal(
            0, noise, len(elapsed)
        )
        gained = wear.draw(random, elapsed * wear.draw_paces(random, len(elapsed)), len(elapsed))
        drawn = wear.bent(wear.straightened(start) + gained) + random.normal(0, noise, len(elapsed))
        low, high = np.quantile(drawn.reshape(-1, _DRAWS), [0.05, 0.95], axis=1)
        worn = held["wear"].to_numpy()[later]
        inside.append((low <= worn) & (worn <= high))
    return Coverage(float(np.concatenate(inside).mean()), int(runs[-1]) + 1) if inside else None


def coverage_text(found: Coverage | None) -> str:
    if found is None:
        return "It takes three lives to check the band on lives that the fit has not seen."
    text = (
        f"{100 * found.share:.0f}\u00a0% of the readings fall in the 90\u00a0% band when their "
        "own life is left out of the fit"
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
