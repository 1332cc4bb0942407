"""Between what an engineer knows of failures and the model's two numbers for them."""

import math

from scipy.optimize import brentq

from cbm_core.model.wear import Wear

Z_90 = 1.645  # Nine in ten normal values are within this many standard deviations of the mean.


def sudden_share(rate: float, wear: Wear, failure: float, onset: float) -> float:
    """Of the failures of parts that are left to run. A life is taken to be gamma distributed."""
    life, variance = wear.mean_life(failure), wear.life_scatter(failure) ** 2
    return 1 - math.exp(-math.log1p(rate * life * variance) / variance) / (1 + rate * onset)


def sudden_rate_for(share: float, wear: Wear, failure: float, onset: float) -> float:
    usual = -math.log(wear.mean_life(failure) + onset)
    return math.exp(
        brentq(
            lambda log: sudden_share(math.exp(log), wear, failure, onset) - share,
            usual - 60,
            usual + 60,
        )
    )


def variation_for(least: float, most: float) -> float:
    """If nine parts in ten fail between these wears."""
    return math.sqrt(math.expm1((math.log(most / least) / (2 * Z_90)) ** 2))


def failure_range(variation: float, failure: float) -> tuple[float, float]:
    """The wears between which nine parts in ten fail."""
    reach = math.exp(Z_90 * math.sqrt(math.log1p(variation**2)))
    return failure / reach, failure * reach
