"""The cost rate by scipy.integrate.quad, term by term: the yardstick for speed and accuracy."""

from collections.abc import Callable
from itertools import count

from scipy.integrate import quad
from scipy.special import gammainc, gammaincc, gammaincinv

from cbm_core import Scenario


def _integral(function: Callable[[float], float], stop: float, *cliffs: float) -> float:
    """Steady wear reaches a level in a brief span of age, which quad must be told of to see it."""
    spans = [cliff + side * cliff**0.5 for cliff in cliffs if cliff > 100 for side in (-8, 8)]
    points = [point for point in spans if 0 < point < stop] or None
    found = quad(
        function, 0, stop, epsabs=1e-9, epsrel=1e-7, limit=200, points=points, full_output=1
    )
    return float(found[0])


def cost_by_quad(scenario: Scenario, interval: float, threshold: float) -> tuple[float, float]:
    """The cost rate and failure probability, for a threshold above 0 and no quality threshold."""
    s, step = scenario, scenario.wear_shape * interval
    limit, failure = threshold / s.wear_scale, s.failure_threshold / s.wear_scale

    def above(age: float, level: float) -> float:
        return float(gammaincc(age, level)) if age > 0 else 0.0

    def over_wear(age: float, function: Callable[[float], float]) -> float:
        """E[function(X); X < limit] at an age. Quantiles avoid the density's pole."""
        if age == 0:
            return function(0.0)
        return _integral(
            lambda share: function(float(gammaincinv(age, share))), float(gammainc(age, limit))
        )

    def time_above(age: float, level: float) -> float:
        return over_wear(age, lambda x: _integral(lambda t: above(t, level - x), step, level - x))

    def paper_times(age: float, fails: float) -> tuple[float, float]:
        end = age + step

        def reached(level: float, t: float) -> float:
            return above(age + t, level) - above(age, level)

        worn = _integral(lambda t: reached(limit, t), step)
        worn_first = _integral(
            lambda t: reached(limit, t) * (above(end, failure) - above(age + t, failure)), step
        )
        failed = _integral(lambda t: reached(failure, t), step)
        return worn * (reached(limit, step) - fails) + worn_first * fails, failed * fails

    inspections = squared = fails = worn = failed = 0.0
    for done in count():
        age = done * step
        if (running := 1 - above(age, limit)) < 1e-9:
            break
        inspections, squared = inspections + running, squared + (2 * done + 1) * running
        fails += (term := over_wear(age, lambda x: above(step, failure - x)))
        if s.model == "paper":
            worn_term, failed_term = paper_times(age, term)
        else:
            worn_term, failed_term = 0.0, time_above(age, failure)
        worn, failed = worn + worn_term, failed + failed_term
    if s.model == "paper":
        squared = inspections**2
    else:
        to_limit = _integral(lambda age: 1 - above(age, limit), limit + 10 * limit**0.5 + 20, limit)
        worn = step * inspections - to_limit - failed
    production, demand = s.production_rate, s.demand_rate
    defects = s.worn_defect_cost * s.worn_defect_share * worn
    defects += s.failed_defect_cost * s.failed_defect_share * failed
    cost = (
        production * defects / s.wear_shape
        + s.holding_cost * production * (production - demand) / (2 * demand) * interval**2 * squared
        + s.inspection_cost * inspections
        + s.preventive_cost
        + (s.corrective_cost - s.preventive_cost) * fails
        + s.setup_cost
    )
    return cost / (production / demand * interval * inspections), fails
