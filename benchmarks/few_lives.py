"""What advice from few lives costs over the best: python -m benchmarks.few_lives"""

import sys
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from benchmarks.targets import report
from cbm_core import Scenario, advise, fit_lives
from cbm_core.model.arrays import Floats

SHAPES, BREAKDOWN = (1.0, 1.5, 2.0, 3.0, 4.0), 10.0
TARGETS = {10: 0.10, 60: 0.03}
_CUT_SHORT_BY = 1.45  # Each life is watched for up to this many scales, which cuts 6 in 10 short.


def _true_cost(ages: Floats, shape: float) -> Floats:
    """Of a fixed age on a Weibull of scale 1, with a planned change at 1."""
    in_service = special.gamma(1 + 1 / shape) * special.gammainc(1 / shape, ages**shape)
    return np.asarray((1 - (BREAKDOWN - 1) * np.expm1(-(ages**shape))) / in_service)


def regret(count: int, draws: int) -> float:
    """The mean share by which the advice costs more than the best policy."""
    random, shares = np.random.default_rng(count), []
    for shape in SHAPES:
        least = _true_cost(np.geomspace(0.01, 50, 2000), shape).min()
        for _ in range(draws):
            lives, watched = random.weibull(shape, count), random.uniform(0, _CUT_SHORT_BY, count)
            if not (lives < watched).any():
                continue  # The user is asked for a shape.
            fit = fit_lives(
                pd.DataFrame({"age": np.minimum(lives, watched), "failed": lives < watched})
            )
            costs: dict[str, Any] = {
                "inspection_cost": 0,
                "preventive_cost": 1,
                "corrective_cost": BREAKDOWN,
            }
            policy = advise(Scenario(**fit.predictive | costs, failure_stops=True)).policy
            shares.append(_true_cost(np.array(getattr(policy, "age", 50.0)), shape) / least - 1)
    return float(np.mean(shares))


def main() -> None:
    met = [
        report(
            f"Cost over the best, from {count} lives (%)",
            100 * regret(count, 100),
            "100 draws a shape",
            most=100 * most,
        )
        for count, most in TARGETS.items()
    ]
    sys.exit(not all(met))


if __name__ == "__main__":
    main()
