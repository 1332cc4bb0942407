"""From an engineer's answers to a case, and back again so that the answers can be changed.

Answers are a plain dict. Nothing that was not answered, or fitted, reaches the case.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from cbm_core.cases.case import MAX_NAME_LENGTH, Case, Gauge
from cbm_core.cases.links import assemble, flatten
from cbm_core.errors import InputError, for_screen
from cbm_core.inputs.parameters import LARGEST, PARAMETERS, SMALLEST, Pairs
from cbm_core.inputs.units import HOURS_IN, MAX_UNIT_LENGTH, checked_text, clock_name, number
from cbm_core.model.scenario import DEFAULTS, PRODUCTION_FIELDS
from cbm_core.model.wear import Wear

# Each shape's (share of the way to failure, factor).
SHAPES: dict[str, Pairs] = {
    "Steady": (),
    "Speeds up": ((0, 1), (1, 5)),
    "Slows down": ((0, 4), (1, 1)),
    "Runs in, then speeds up": ((0, 4), (0.2, 1), (0.6, 1), (1, 5)),
}
SCATTER_RANGE = (0.5, 85.0)  # Per cent.
EVENTS = ("inspection_cost", "preventive_cost", "corrective_cost")
WEAR_FIELDS = ("wear_scale", "wear_shape", "wear_curve", "part_spread")
_TEXTS = {"time_unit": "time unit", "wear_unit": "wear unit", "currency": "currency"}
_CARRIED = ("lead_time", "max_interval", "max_failure_probability")
_Z_90 = 1.645


class Description:
    """Checks the answers: `problems` says what is wrong with each, `missing` which are open."""

    def __init__(self, answers: Mapping[str, Any]) -> None:
        self._answers = answers
        self.problems: dict[str, str] = {}
        self.missing: list[str] = []
        self.gauge, self.failure = self._gauge()
        self.wear = self._wear()
        values = self._names() | self._costs() | self._options()
        self.case: Case | None = None
        if self.wear and not (self.problems or self.missing):
            try:
                self.case = assemble(DEFAULTS | values | self._derived(self.wear))
            except InputError as error:
                self.problems["case"] = for_screen(error)

    def _given(self, name: str, required: bool = True) -> Any:
        if (value := self._answers.get(name)) in (None, "") and required:
            self.missing.append(name)
        return None if value == "" else value

    def _amount(self, name: str, required: bool = True, above_0: bool = False) -> float | None:
        if (value := self._given(name, required)) is None:
            return None
        most = PARAMETERS[name].most if name in PARAMETERS else LARGEST
        if value < 0 or (above_0 and value < SMALLEST):
            self.problems[name] = "Enter a number above 0." if above_0 else "Enter 0 or more."
        elif value > most:
            self.problems[name] = f"Enter at most {most:g}."
        return None if name in self.problems else float(value)

    def _gauge(self) -> tuple[Gauge, float | None]:
        new, failed = self._given("new_reading"), self._given("failure_reading")
        falls = self._answers.get("falls") if self._answers.get("fitted") else None
        if new is None or failed is None:
            return Gauge(new or 0.0, bool(falls)), None
        gauge = Gauge(new, failed < new if falls is None else falls)
        if SMALLEST <= (failure := _tidy(gauge.wear(failed), 12)) <= LARGEST:
            return gauge, failure
        side = "other than" if falls is None else "below" if falls else "above"
        self.problems["failure_reading"] = f"Enter a reading {side} a new part's, {number(new, 6)}."
        return gauge, None

    def _wear(self) -> Wear | None:
        fitted: Wear | None = self._answers.get("fitted")
        if fitted:
            return fitted if self.failure else None
        by = self._answers.get("wear_by", "rate")
        pace = self._amount(by, above_0=True)
        scatter, spread = self._scatter(), self._amount("spread", required=False) or 0.0
        if spread > (most := 100 * PARAMETERS["part_spread"].most):
            self.problems["spread"] = f"Enter at most {most:g} %."
        if not (self.failure and pace and scatter) or "spread" in self.problems:
            return None
        wear = Wear.with_scatter(
            self.failure, scatter / 100, self._curve(self.failure), spread / 100
        )
        wear = wear.faster(pace if by == "rate" else wear.mean_life(self.failure) / pace)
        life, answers = wear.mean_life(self.failure), self._answers
        ranged = answers.get("scatter") == "range"
        if ranged and not answers["shortest"] <= life <= answers["longest"]:
            self.problems["longest"] = f"The usual life, {number(life, 3)}, is outside this range."
        return replace(wear, scale=_tidy(wear.scale), shape=_tidy(wear.shape))

    def _curve(self, failure: float) -> Pairs:
        """Scaled so that switching it off leaves the life as it is."""
        if (shape := self._answers.get("shape", "Steady")) not in SHAPES:
            return tuple(self._answers["own_curve"])
        pairs = tuple((_tidy(share * failure), factor) for share, factor in SHAPES[shape])
        scale = float(Wear(1, 1, pairs).straightened(failure)) / failure
        return tuple((worn, _tidy(factor * scale, 4)) for worn, factor in pairs)

    def _scatter(self) -> float | None:
        """Of like parts' lives, in per cent."""
        given, name = self._given("scatter"), "percent"
        if given == "percent":
            given = self._amount("percent", above_0=True)
        elif given == "range":
            low, high = (self._amount(end, above_0=True) for end in ("shortest", "longest"))
            if low and high and low >= high:
                self.problems["longest"] = "Enter a life longer than the shortest."
                return None
            given, name = low and high and 100 * (high - low) / (high + low) / _Z_90, "longest"
        least, most = SCATTER_RANGE
        if given is not None and not least <= given <= most:
            self.problems[name] = f"Lives must differ by {least:g} % to {most:g} %."
            return None
        return float(given) if given else None

    def _names(self) -> dict[str, Any]:
        values = {name: (self._given(name) or "").strip() for name in _TEXTS}
        values["name"] = (self._answers.get("name") or "").strip() or "My machine"
        for name, text in values.items():
            try:
                if name not in self.missing:
                    longest = MAX_UNIT_LENGTH if name in _TEXTS else MAX_NAME_LENGTH
                    checked_text(text, f"The {_TEXTS.get(name, name)}", longest)
            except InputError as error:
                self.problems[name] = str(error)
        per_year = self._amount("per_year", required=False, above_0=True)
        if clock_name(values["time_unit"]) == "hour" and (per_year or 0) > HOURS_IN["year"] + 18:
            self.problems["per_year"] = "A year has only 8,760 hours."
        return values | {"per_year": per_year}

    def _costs(self) -> dict[str, Any]:
        stops = self._given("failure_stops")
        lost = {name: self._amount(f"{name}.hours", required=False) or 0.0 for name in EVENTS}
        hourly = self._amount("lost_an_hour", required=any(lost.values())) or 0.0
        costs = {name: (self._amount(name) or 0.0) + lost[name] * hourly for name in EVENTS}
        downtime = self._amount("downtime_cost") if stops is False else None
        return costs | {"failure_stops": stops, "downtime_cost": downtime or 0.0}

    def _options(self) -> dict[str, Any]:
        values = {
            name: self._amount(name, required=False, above_0=name != "lead_time")
            for name in (*_CARRIED, "interval")
        }
        values["threshold"] = self._wear_at("threshold_reading")
        if self._answers.get("makes_items"):
            for name in PRODUCTION_FIELDS:
                rate = name.endswith("_rate")
                values[name] = self._amount(name, name == "production_rate", above_0=rate)
            values["demand_rate"] = values["demand_rate"] or values["production_rate"]
            values["quality_threshold"] = self._wear_at("quality_reading")
            self._check_production(values)
        kept = {name: self._answers.get(name) for name in ("locked", "schedule")}
        return kept | {n: v for n, v in values.items() if v is not None or n not in DEFAULTS}

    def _check_production(self, values: dict[str, float | None]) -> None:
        if (values["demand_rate"] or 0) > (values["production_rate"] or LARGEST):
            self.problems["demand_rate"] = "Enter no more than the production rate."
        worn, failed = values["worn_defect_share"] or 0, values["failed_defect_share"]
        if failed is None:
            values["failed_defect_share"] = worn
        elif failed < worn:
            self.problems["failed_defect_share"] = "Enter at least a worn machine's share."

    def _wear_at(self, name: str) -> float | None:
        if (reading := self._given(name, required=False)) is None or not self.failure:
            return None
        if not 0 <= (worn := _tidy(self.gauge.wear(reading), 12)) <= self.failure:
            ends = (number(self.gauge.reading(end), 6) for end in (0.0, self.failure))
            self.problems[name] = "Enter a reading from {} to {}.".format(*ends)
        return worn

    def _derived(self, wear: Wear) -> dict[str, Any]:
        fitted = (*WEAR_FIELDS, "new_reading") if self._answers.get("fitted") else ()
        left = [n for n, v in self._answers.get("made_up", {}).items() if self._answers.get(n) == v]
        return wear.fields | {
            "failure_threshold": self.failure,
            "new_reading": self.gauge.new_reading,
            "falls": self.gauge.falls,
            "origins": dict.fromkeys(left, "example") | dict.fromkeys(fitted, "fitted"),
            "warnings": tuple(self._answers.get("warnings", ())),
        }


def _tidy(value: float, digits: int = 6) -> float:
    return float(f"{value:.{digits}g}")


def answers_for(case: Case) -> dict[str, Any]:
    """The answers that would give this case."""
    values, scenario, wear = flatten(case), case.scenario, Wear.of(case.scenario)
    failure = scenario.failure_threshold

    def reading(worn: float | None) -> float | None:
        return None if worn is None else _tidy(case.gauge.reading(worn), 12)

    unused = {name for name in PRODUCTION_FIELDS if not scenario.makes_items}
    answers = {n: v for n, v in values.items() if n not in (*WEAR_FIELDS, "origins", *unused)}
    answers |= {
        "failure_reading": reading(failure),
        "threshold_reading": reading(case.policy.threshold),
        "quality_reading": reading(scenario.quality_threshold),
        "makes_items": scenario.makes_items,
        "made_up": {name: values[name] for name in case.inputs_from("example")},
    }
    if {"wear_scale", "wear_shape"} & {*case.inputs_from("fitted")}:
        return answers | {"fitted": wear}
    return answers | {
        "rate": _tidy(wear.mean_rate(failure), 5),
        "scatter": "percent",
        "percent": _tidy(100 * replace(wear, spread=0).life_scatter(failure), 5),
        "spread": _tidy(100 * wear.spread),
        "shape": "As it is now" if wear.curve else "Steady",
        "own_curve": wear.curve,
    }


def is_the_users_own(case: Case) -> bool:
    """An example stays one, however many of its sliders are moved, while any of it is left."""
    values = flatten(case)
    left = [n for n in case.inputs_from("example") if values[n] and values[n] != DEFAULTS.get(n)]
    return not left or bool(case.inputs_from("fitted"))
