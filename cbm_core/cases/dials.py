"""The inputs that a slider or a sweep turns, in the terms in which the user knows them.

A dial's amount is above 0 and can be scaled. What is shown is the same, but for a gauge reading.
"""

from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

from cbm_core.cases.case import IMPLIED, TRACKED, origin_of
from cbm_core.cases.values import Inputs, gauge_in
from cbm_core.errors import InputError
from cbm_core.inputs.numbers import significant
from cbm_core.inputs.parameters import LARGEST, PARAMETERS, SMALLEST, Pairs, Parameter
from cbm_core.model.scenario import EXACT_ONLY, PRODUCTION_FIELDS, Scenario
from cbm_core.model.wear import Wear

SCATTER_RANGE = (0.5, 85.0)  # Per cent. The ends are close to those of a scenario's steadiness.
# η and γ are kept to more digits than a life is worked out to, so what was typed comes back whole.
WEAR_DIGITS, _IMPLIED_DIGITS, _DIGITS_SHOWN = 9, 7, 4
# What the form fills in when it is left blank keeps up with the input that it was copied from.
FOLLOWERS = {
    "production_rate": "demand_rate",
    "worn_defect_share": "failed_defect_share",
    "worn_defect_cost": "failed_defect_cost",
}


@dataclass(frozen=True)
class Dial:
    """A field of the scenario, as it is."""

    about: Parameter

    @property
    def name(self) -> str:
        return self.about.name

    def amount(self, values: Inputs) -> float | None:
        found: float | None = values[self.name]
        return found

    def shown(self, amount: float, values: Inputs) -> float:
        return amount

    def amount_at(self, shown: float, values: Inputs) -> float:
        return shown

    def value(self, values: Inputs) -> float | None:
        amount = self.amount(values)
        return None if amount is None else as_seen(self.name, self.shown(amount, values), values)

    def turned(self, values: Inputs, shown: float | None) -> dict[str, Any]:
        """The values that change when the dial is set."""
        amount = None if shown is None else self.amount_at(shown, values)
        return dict.fromkeys((self.name, *self._followers(values, amount)), amount)

    def _followers(self, values: Inputs, amount: float | None) -> list[str]:
        if (follower := FOLLOWERS.get(self.name)) is None or amount is None:
            return []
        is_copy = values[follower] == values[self.name]
        if is_copy and origin_of(follower, values["origins"]) == "derived":
            return [follower]
        # A failed machine makes no fewer defects than a worn one.
        is_passed = follower == "failed_defect_share" and amount > values[follower]
        return [follower] if is_passed and (is_copy or values["failure_stops"]) else []


class _Reading(Dial):
    def shown(self, amount: float, values: Inputs) -> float:
        return gauge_in(values).shown(amount)

    def amount_at(self, shown: float, values: Inputs) -> float:
        return gauge_in(values).typed(shown)


class _Life(Dial):
    """It sets the pace of the wear, and leaves the scatter as it is."""

    def amount(self, values: Inputs) -> float | None:
        return implied_by(values).get("life")

    def turned(self, values: Inputs, shown: float | None) -> dict[str, Any]:
        wear, failure = _checked_wear(values)
        life = self.about.check(shown) or SMALLEST
        return {"wear_shape": significant(wear.lasting(life, failure).shape, WEAR_DIGITS)}


class _Scatter(Dial):
    """It leaves the life as it is."""

    def amount(self, values: Inputs) -> float | None:
        return implied_by(values).get("scatter")

    def turned(self, values: Inputs, shown: float | None) -> dict[str, Any]:
        (wear, failure), (least, most) = _checked_wear(values), SCATTER_RANGE
        if shown is None or not least <= shown <= most:
            raise InputError(f"Lives must differ by {least:g} % to {most:g} %.")
        scattered = Wear.with_scatter(failure, shown / 100, wear.curve, wear.spread)
        found = scattered.lasting(wear.mean_life(failure), failure)
        return {
            "wear_scale": significant(found.scale, WEAR_DIGITS),
            "wear_shape": significant(found.shape, WEAR_DIGITS),
        }


def _checked_wear(values: Inputs) -> tuple[Wear, float]:
    """The wear and the failure threshold, whatever else is invalid."""
    names = ("wear_scale", "wear_shape", "wear_curve", "part_spread", "failure_threshold")
    scenario = _bare_scenario(*(values[name] for name in names))
    return scenario.wear, scenario.failure_threshold


@lru_cache(maxsize=64)
def _bare_scenario(
    scale: float, shape: float, curve: Pairs, spread: float, limit: float
) -> Scenario:
    free: dict[str, Any] = {"inspection_cost": 0.0, "preventive_cost": 0.0, "corrective_cost": 0.0}
    return Scenario(**Wear(scale, shape, curve, spread).fields | free, failure_threshold=limit)


def implied_by(values: Inputs) -> dict[str, float]:
    """The life, the mean rate, and like parts' scatter in per cent; or nothing, if invalid."""
    try:
        wear, failure = _checked_wear(values)
    except InputError:
        return {}
    found = {
        "life": wear.mean_life(failure),
        "wear_rate": wear.mean_rate(failure),
        "scatter": 100 * replace(wear, spread=0).life_scatter(failure),
    }
    return {name: significant(value, _IMPLIED_DIGITS) for name, value in found.items()}


# fmt: off
_PLAIN_WEAR = (
    _Life(Parameter(
        "life", IMPLIED["life"], "", "Wear", "{time}",
        "How long a part lasts on average, if it is left to fail.",
        least=SMALLEST)),
    _Scatter(Parameter(
        "scatter", IMPLIED["scatter"], "", "Wear", "%",
        "How much like parts' lives differ: one standard deviation, as a share of the usual life. "
        "At 20 %, two parts in three last within a fifth of it.",
        *SCATTER_RANGE)),
)
_READINGS = {dial.name: dial for dial in (
    _Reading(replace(
        PARAMETERS["failure_threshold"], label="Reading at failure", symbol="",
        help="What the gauge reads when the part has failed. The wear goes on at the same rate, so "
        "a stricter limit means a shorter life.")),
    _Reading(replace(
        PARAMETERS["quality_threshold"], label="Reading where defects start", symbol="",
        help="Left empty, defects start at whatever reading the part is changed.")),
)}
# fmt: on
_PF_HELP = "The mean time from the start of a fault until it fails the part."


def dials_of(readings: bool, symbols: bool, has_onset: bool = False) -> dict[str, Dial]:
    """With thresholds as readings or as wear, and with η and γ or with life and scatter."""
    dials = {name: Dial(parameter) for name, parameter in PARAMETERS.items()}
    if readings:
        dials |= _READINGS
    if symbols:
        return dials
    del dials["wear_scale"], dials["wear_shape"]
    plain = {dial.name: dial for dial in _PLAIN_WEAR}
    if has_onset:
        plain["life"] = _Life(replace(plain["life"].about, label="P-F interval", help=_PF_HELP))
    return plain | dials


def as_seen(name: str, value: float, values: Inputs) -> float:
    """What was typed stays whole, and what follows from it has no more digits than are of use."""
    origin = origin_of(name, values["origins"])
    if origin == "typed" or not (name in IMPLIED or origin == "derived"):
        return value
    return significant(value, _DIGITS_SHOWN if name in IMPLIED else 6)


def shown_values(values: Inputs) -> dict[str, Any]:
    """Each input that has an origin, as the user sees it."""
    shown = {name: values.get(name) for name in TRACKED} | implied_by(values)
    gauge, wears = gauge_in(values), (*_READINGS, "threshold")
    return shown | {name: gauge.shown(values[name]) for name in wears if values[name] is not None}


def applies(name: str, scenario: Scenario) -> bool:
    """Whether an input can make any difference to this kind of machine."""
    if name in PRODUCTION_FIELDS and not scenario.makes_items:
        return False
    if scenario.failure_stops and name.startswith(("downtime", "failed_defect")):
        return False
    return scenario.model == "exact" or name not in EXACT_ONLY


def most_of(dial: Dial, values: Inputs) -> float:
    """The largest amount worth offering. A gauge that falls towards 0 does not pass it."""
    gauge, amount = gauge_in(values), dial.amount(values) or 0.0
    ends_at_0 = gauge.falls and gauge.new_reading >= max(amount, SMALLEST)
    return gauge.new_reading if isinstance(dial, _Reading) and ends_at_0 else dial.about.most


def typical_size(dial: Dial, values: Inputs) -> float:
    """A dial's amount or, if that is 0 or empty, a size at which it would start to matter."""

    def size(other: str) -> float:
        return min(max(abs(values[other] or 0), SMALLEST), LARGEST) if values[other] else 1.0

    if amount := dial.amount(values):
        return min(max(abs(amount), SMALLEST), LARGEST)
    upkeep = max(size("preventive_cost"), size("corrective_cost") / 3)
    life = Wear(size("wear_scale"), size("wear_shape")).rough_time_to(size("failure_threshold"))
    per_item = upkeep / (size("production_rate") * life)
    return {
        "inspection_cost": upkeep / 50,
        "holding_cost": per_item / life / 5,
        "worn_defect_cost": per_item,
        "failed_defect_cost": 10 * per_item,
        "maintenance_duration": life * max(size("production_rate") / size("demand_rate") - 1, 0.01),
        "quality_threshold": size("failure_threshold") / 2,
        "downtime_cost": 10 * upkeep / life,
        "lead_time": life / 10,
        "max_interval": life / 4,
        "onset_time": life,
        "sudden_rate": 0.2 / life,
        "gauge_error": size("failure_threshold") / 20,
    }.get(dial.name, 0.2 if dial.about.most < 2 else upkeep)
