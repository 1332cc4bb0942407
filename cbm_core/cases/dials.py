"""The answers that a slider or a sweep turns.

A dial's amount is above 0 and can be scaled. What is shown is the same, but for a gauge reading.
"""

from dataclasses import dataclass, replace

from cbm_core.cases.answers import NEED_A_GAUGE, NUMBERS, READING_FOR
from cbm_core.cases.case import IMPLIED, TRACKED, origin_of
from cbm_core.cases.editing import wear_known_by
from cbm_core.cases.resolving import Description
from cbm_core.inputs.numbers import significant
from cbm_core.inputs.parameters import LARGEST, PARAMETERS, SMALLEST, Parameter
from cbm_core.model.gauge import Gauge
from cbm_core.model.scenario import DEFAULTS, EXACT_ONLY, PRODUCTION_FIELDS, REPAIR_FIELDS, Scenario
from cbm_core.model.wear import Wear

_IMPLIED_DIGITS, _DERIVED_DIGITS = 4, 6  # As many as are of use.
_PF_HELP = "The mean time from the start of a fault until it fails the part."
_RISEN_HELP = "What scrap has crept up to by the reading at failure. 0.1 means 10 %."
_STRICTER = " The wear goes on at the same rate, so a stricter limit means a shorter life."


@dataclass(frozen=True)
class Dial:
    about: Parameter  # Under the name of the scenario's field, where it has one.
    gauge: Gauge = Gauge()  # noqa: RUF009 - it is frozen.

    @property
    def name(self) -> str:
        return self.about.name

    @property
    def answer(self) -> str:
        return READING_FOR.get(self.name, self.name)

    def value(self, described: Description) -> float | None:
        found = as_seen(self.answer, described)
        is_nil = found is None and self.about.least == 0 and self.answer not in described.missing
        return DEFAULTS.get(self.name) if is_nil else found

    def amount(self, described: Description) -> float | None:
        found = described.shown(self.answer)
        return None if found is None else self.gauge.typed(found)

    def shown(self, amount: float) -> float:
        return self.gauge.shown(amount)

    def most(self, described: Description) -> float:
        """The largest amount worth offering. A gauge that falls towards 0 does not pass it."""
        new, amount = self.gauge.new_reading, self.amount(described) or 0.0
        return new if self.gauge.falls and new >= max(amount, SMALLEST) else self.about.most

    def typical_size(self, described: Description) -> float:
        """Its amount or, if that is 0 or empty, a size at which it would start to matter."""

        def size(field: str) -> float:
            return min(max(abs(described.fields.get(field) or 1.0), SMALLEST), LARGEST)

        if amount := self.amount(described):
            return min(max(abs(amount), SMALLEST), LARGEST)
        upkeep = max(size("preventive_cost"), size("corrective_cost") / 3)
        limit, production = size("failure_threshold"), size("production_rate")
        life = Wear(size("wear_scale"), size("wear_shape")).rough_time_to(limit)
        per_item = upkeep / (production * life)
        return {
            "inspection_cost": upkeep / 50,
            "holding_cost": per_item / life / 5 / described.factors.get("holding_cost", 1.0),
            "worn_defect_cost": per_item,
            "failed_defect_cost": 10 * per_item,
            "maintenance_duration": life * max(production / size("demand_rate") - 1, 0.01),
            "quality_threshold": limit / 2,
            "downtime_cost": 10 * upkeep / life,
            "lead_time": life / 10,
            "max_interval": life / 4,
            "onset_time": life,
            "sudden_rate": 0.2 / life,
            "gauge_error": limit / 20,
            "scatter": 20.0,
            "repairs": 3.0,
            "repair_wear": limit / 10,
        }.get(self.name, 0.2 if self.about.most < 2 else upkeep)


def about(name: str, described: Description) -> Parameter:
    """A numeric answer's declaration, with the label and unit that it has on this machine."""
    found, period = NUMBERS[name], described.answers.get("rates_per")
    if period and name in ("production_rate", "demand_rate"):
        return replace(found, unit=f"items per {period}")
    if period == "year" and name == "holding_cost":
        return replace(found, unit="{currency} per item per year")
    if name == "threshold_reading" and not described.has_readings:
        return replace(found, label=TRACKED["threshold"])
    if name == "worn_defect_share" and described.answers.get("defects_rise"):
        return replace(found, label="Scrap share at the limit", help=_RISEN_HELP)
    if name == "life" and wear_known_by(described.machine) == "fault":
        return replace(found, label="P-F interval", help=_PF_HELP)
    return found


def dials_of(described: Description, symbols: bool) -> dict[str, Dial]:
    """With η and γ, or with the life and its scatter."""
    wear: tuple[str, ...] = ("wear_scale", "wear_shape") if symbols else ("life", "scatter")
    left_out, dials = {"wear_scale", "wear_shape"}, {}
    if not described.has_a_gauge:
        wear = ("mtbf",) if "mtbf" in described.answers else ("life", "scatter")
        left_out |= {*READING_FOR, *NEED_A_GAUGE, "inspection_cost", "failure_variation"}
        left_out |= {"onset_time", "part_spread"} if "mtbf" in wear else set()
    for name in (*wear, *(name for name in PARAMETERS if name not in left_out)):
        if name not in READING_FOR:
            dials[name] = Dial(about(name, described))
        elif described.has_readings:
            reading = NUMBERS[READING_FOR[name]]
            tip = reading.help + (_STRICTER if name == "failure_threshold" else "")
            declared = replace(PARAMETERS[name], label=reading.label, symbol="", help=tip)
            dials[name] = Dial(declared, described.gauge)
        else:
            dials[name] = Dial(PARAMETERS[name])
    return dials


def as_seen(name: str, described: Description) -> float | None:
    """What was typed stays whole, and what follows from it has no more digits than are of use."""
    value: float | None = described.shown(name)
    origin = described.machine.origins.get(
        name, "typed" if name in described.answers else "derived"
    )
    if value is None or origin == "typed":
        return value
    if name in IMPLIED:
        return significant(value, _IMPLIED_DIGITS)
    return significant(value, _DERIVED_DIGITS) if origin == "derived" else value


def origin_of_dial(dial: Dial, described: Description) -> str:
    if dial.answer in described.answers:
        return described.machine.origins.get(dial.answer, "typed")
    return origin_of(dial.name, described.origins)


def applies(name: str, scenario: Scenario) -> bool:
    """Whether an input can make any difference to this kind of machine."""
    if name in PRODUCTION_FIELDS and not scenario.makes_items:
        return False
    if name in REPAIR_FIELDS and not scenario.repairs:
        return False
    if scenario.failure_stops and name.startswith(("downtime", "failed_defect")):
        return False
    return scenario.model == "exact" or name not in EXACT_ONLY
