"""What a gauge's readings mean: which way is wear, what new reads, and when a part was replaced."""

import numpy as np

from cbm_core.arrays import Flags, Floats


def falls_with_wear(steps: Floats) -> bool:
    """Replacements can cancel the net change, and noise can even the count, so both are used."""
    down, moved = int((steps < 0).sum()), int((steps != 0).sum())
    if abs(down - moved / 2) > 0.1 * moved:
        return down > moved / 2
    return bool(steps.sum() < 0)


def replacements(level: Floats, same_unit: Flags, least_drop: float | None) -> Flags:
    """Which steps are replacements. `level` rises with wear; steps go from one to the next.

    Unless the least drop is given, a replacement undoes over half of the wear so far and a good
    part of a typical life's, and stands well clear of the gauge's noise.
    """
    drops = np.where(same_unit, -np.diff(level), 0.0)
    if least_drop is not None:
        return drops >= least_drop
    new, worn = np.quantile(level, [0.02, 0.95])
    large = (drops > 0.5 * (level[:-1] - new)) & (drops > 0.2 * (worn - new))
    # One wild high reading is followed by a large drop too, but only back to where it was.
    before = np.append(new, np.where(same_unit, level[:-1], new)[:-1])
    large &= (level[1:] < before) | (before - new < 0.2 * (worn - new))
    noise = drops[(drops > 0) & ~large]
    if len(noise) >= 3:
        large &= drops > 5 * np.sqrt(np.mean(noise**2))
    return np.asarray(large)


def reading_when_new(firsts: Floats, ages: Floats, rate: float, span: float, falls: bool) -> float:
    """From each run's first reading, its age if known (else NaN), and the range of all readings."""
    if (ages == 0).any():
        estimate = at_zero = float(np.median(firsts[ages == 0]))
        if abs(estimate) > 3 * firsts[ages == 0].std():
            return estimate
    else:
        estimate = float(firsts.max() if falls else firsts.min())
        at_zero = float(np.min(firsts - rate * np.nan_to_num(ages)))
    # A rising gauge that starts near 0, or would have, is measuring the wear itself.
    starts_at_zero = not falls and estimate > -0.15 * span and at_zero < 0.15 * span
    return 0.0 if starts_at_zero else estimate
