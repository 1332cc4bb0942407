"""Steady wear with identical parts: the plainest fit, and where every other starts."""

from typing import NamedTuple

import numpy as np

from cbm_core.errors import InputError
from cbm_core.fitting.gauge_noise import fit_with_noise
from cbm_core.inputs.numbers import significant
from cbm_core.model.arrays import Floats
from cbm_core.model.wear import Wear
from cbm_core.model.wear.likelihood import most_likely
from cbm_core.readings.result import Gains

# A gauge is coarse if its rounding makes up over this share of the scatter of the gains.
_COARSE_SHARE = 0.15
_LEAST_FOR_A_STEP = 10  # Fewer gains may all be multiples of one step by chance.
_MOST_STEPS_IN_THE_LEAST = 60


class Steady(NamedTuple):
    wear: Wear
    covariance: Floats  # Of log rate and log scale.
    noise: float  # The standard deviation of one reading's error.
    estimator: str
    rounding_error: float = 0.0  # The part of the noise that is known from the gauge's step.


def fit_steady(gains: Gains, step: float = 0.0) -> Steady:
    rate, rounding_error = net_rate(gains), step / 12**0.5
    if (gains.gains > 0).all() and not step:
        return Steady(*most_likely(gains.durations, gains.gains), 0.0, "maximum_likelihood")
    return Steady(*fit_with_noise(gains, rate, rounding_error), "noise_aware", rounding_error)


def net_rate(gains: Gains) -> float:
    """Total change over total time, once the gains are known to be fit for a fit."""
    if fault := gains.fault:
        raise InputError(fault)
    return float(gains.gains.sum() / gains.durations.sum())


def coarse_step(gains: Gains) -> float:
    """The step in which the gauge reads, if its rounding matters. Otherwise 0."""
    sizes = np.abs(gains.gains[gains.gains != 0])
    if len(sizes) < _LEAST_FOR_A_STEP:
        return 0.0
    # Against each run's own rate, or unlike parts would hide how little else there is.
    runs, durations = gains.runs, gains.durations
    rates = np.bincount(runs, gains.gains) / np.bincount(runs, durations)
    freedom = max(len(runs) - gains.run_count, 1)
    scatter = float(((gains.gains - rates[runs] * durations) ** 2).sum()) / freedom
    for step in sizes.min() / np.arange(1, _MOST_STEPS_IN_THE_LEAST):
        if 2 * step**2 / 12 < _COARSE_SHARE * scatter:
            break
        if np.abs(sizes / step - np.round(sizes / step)).max() < 1e-3:
            return significant(step, 6)
    return 0.0
