"""From an engineer's answers to a case, and back again so that the answers can be changed.

Answers are a plain dict. Nothing that was not answered, or fitted, reaches the case.
"""

from collections.abc import Mapping
from dataclasses import asdict, replace
from typing import Any

from cbm_core.cases.case import IMPLIED, MAX_NAME_LENGTH, MAX_UNIT_COUNT, TRACKED, Case, origin_of
from cbm_core.cases.dials import FOLLOWERS, SCATTER_RANGE, WEAR_DIGITS, implied_by
from cbm_core.cases.fault_answers import Z_90, fault_answers, sudden_rate_for, variation_for
from cbm_core.cases.values import assemble, flatten
from cbm_core.errors import InputError, for_screen
from cbm_core.inputs.numbers import TYPED_DIGITS, number, significant
from cbm_core.inputs.parameters import LARGEST, PARAMETERS, SMALLEST, Pairs
from cbm_core.inputs.units import HOURS_IN, MAX_UNIT_LENGTH, checked_text, clock_name, multiple_in
from cbm_core.model.gauge import Gauge
from cbm_core.model.scenario import DEFAULTS, PRODUCTION_FIELDS
from cbm_core.model.wear import Wear

# Each shape's (share of the way to failure, factor).
SHAPES: dict[str, Pairs] = {
    "Steady": (),
    "Speeds up": ((0, 1), (1, 5)),
    "Slows down": ((0, 4), (1, 1)),
    "Runs in, then speeds up": ((0, 4), (0.2, 1), (0.6, 1), (1, 5)),
}
EVENTS = ("inspection_cost", "preventive_cost", "corrective_cost")
WEAR_FIELDS = ("wear_scale", "wear_shape", "wear_curve", "part_spread")
_TEXTS = {"time_unit": "time unit", "wear_unit": "wear unit", "currency": "currency"}
_CARRIED = ("lead_time", "max_interval", "max_failure_probability")
_MOST_SUDDEN = 99.0  # Per cent.
# The answers that are not named after the input that they give.
_ANSWER_FOR = {
    "failure_threshold": "failure_reading",
    "threshold": "threshold_reading",
    "quality_threshold": "quality_reading",
    "wear_rate": "rate",
    "scatter": "percent",
    "part_spread": "spread",
}
_MINUTES_IN = {"minute": 1.0, "hour": 60.0}


class Description:
    """Checks the answers: `problems` says what is wrong with each, `missing` which are open."""

    def __init__(self, answers: Mapping[str, Any]) -> None:
        self._answers = answers
        self.problems: dict[str, str] = {}
        self.missing: list[str] = []
        self._worked_out: set[str] = set()  # Inputs that are not as they were typed.
        self.gauge, self.failure = self._gauge()
        self.wear = self._wear()
        values = self._names() | self._costs() | self._options() | self._faults()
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
        from_limit = bool(self._answers.get("from_limit"))
        gauge = Gauge(new, failed < new if falls is None else falls, from_limit)
        if SMALLEST <= (failure := gauge.typed(failed)) <= LARGEST:
            return gauge, failure
        side = "other than" if falls is None else "below" if falls else "above"
        self.problems["failure_reading"] = f"Enter a reading {side} a new part's, {number(new, 6)}."
        return gauge, None

    def _wear(self) -> Wear | None:
        fitted: Wear | None = self._answers.get("fitted")
        if fitted:
            return fitted if self.failure else None
        by = self._answers.get("wear_by", "rate")
        pace = self._amount("life" if by == "fault" else by, above_0=True)
        scatter, spread = self._scatter(), self._amount("spread", required=False) or 0.0
        if spread > (most := 100 * PARAMETERS["part_spread"].most):
            self.problems["spread"] = f"Enter at most {most:g} %."
        if not (self.failure and pace and scatter) or "spread" in self.problems:
            return None
        wear = Wear.with_scatter(
            self.failure, scatter / 100, self._curve(self.failure), spread / 100
        )
        wear = wear.faster(pace) if by == "rate" else wear.lasting(pace, self.failure)
        life, answers = wear.mean_life(self.failure), self._answers
        ranged = answers.get("scatter") == "range"
        if ranged and not answers["shortest"] <= life <= answers["longest"]:
            self.problems["longest"] = f"The usual life, {number(life, 3)}, is outside this range."
        return replace(
            wear,
            scale=significant(wear.scale, WEAR_DIGITS),
            shape=significant(wear.shape, WEAR_DIGITS),
        )

    def _curve(self, failure: float) -> Pairs:
        """Scaled so that switching it off leaves the life as it is."""
        if (shape := self._answers.get("shape", "Steady")) not in SHAPES:
            return tuple(self._answers["own_curve"])
        pairs = tuple((significant(share * failure, 6), factor) for share, factor in SHAPES[shape])
        scale = float(Wear(1, 1, pairs).straightened(failure)) / failure
        return tuple((worn, significant(factor * scale, 4)) for worn, factor in pairs)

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
            given, name = low and high and 100 * (high - low) / (high + low) / Z_90, "longest"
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
        count = self._amount("unit_count", required=False, above_0=True)
        if count and not (count.is_integer() and count <= MAX_UNIT_COUNT):
            self.problems["unit_count"] = f"Enter a whole number up to {MAX_UNIT_COUNT:,}."
        return values | {"per_year": per_year, "unit_count": count}

    def _costs(self) -> dict[str, Any]:
        stops = self._given("failure_stops")
        lost = {name: self._amount(f"{name}.hours", required=False) or 0.0 for name in EVENTS}
        hourly = self._amount("lost_an_hour", required=any(lost.values())) or 0.0
        costs = {name: (self._amount(name) or 0.0) + lost[name] * hourly for name in EVENTS}
        self._worked_out |= {name for name in EVENTS if lost[name] * hourly}
        downtime = self._amount("downtime_cost") if stops is False else None
        return costs | {"failure_stops": stops, "downtime_cost": downtime or 0.0}

    def _options(self) -> dict[str, Any]:
        values = {
            name: self._amount(name, required=False, above_0=name != "lead_time")
            for name in (*_CARRIED, "interval", "multiple_of")
        }
        values["threshold"] = self._wear_at("threshold_reading")
        if self._answers.get("makes_items"):
            values |= self._production()
        kept = {name: self._answers.get(name) for name in ("locked", "schedule")}
        return kept | {n: v for n, v in values.items() if v is not None or n not in DEFAULTS}

    def _faults(self) -> dict[str, float]:
        answers, values = self._answers, {}
        if answers.get("fitted") or answers.get("wear_by") == "fault":
            values["onset_time"] = (
                self._amount("onset_time", not answers.get("fitted"), above_0=True) or 0.0
            )
        values["gauge_error"] = self._amount("gauge_error", required=False) or 0.0
        values["miss_chance"] = self._percent("miss_percent", 100 * PARAMETERS["miss_chance"].most)
        if (
            (share := self._percent("sudden_percent", _MOST_SUDDEN)) > 1e-12
            and self.wear
            and self.failure
        ):
            rate = sudden_rate_for(share, self.wear, self.failure, values.get("onset_time", 0.0))
            values["sudden_rate"] = significant(rate, 6)
            self._worked_out.add("sudden_rate")
        return values | {"failure_variation": self._failure_variation()}

    def _percent(self, name: str, most: float) -> float:
        if (given := self._amount(name, required=False) or 0.0) > most:
            self.problems[name] = f"Enter at most {most:g} %."
            return 0.0
        return significant(given / 100, TYPED_DIGITS)

    def _failure_variation(self) -> float:
        names = ("fails_from", "fails_to")
        is_asked = any(self._answers.get(name) is not None for name in names)
        ends = [self._given(name, is_asked) for name in names]
        if None in ends or not self.failure:
            return 0.0
        least, most = sorted(self.gauge.typed(end) for end in ends)
        if not 0 < least <= self.failure <= most:
            self.problems["fails_to"] = "Enter worn readings on either side of the one at failure."
        elif (variation := variation_for(least, most)) > PARAMETERS[
            "failure_variation"
        ].most + 1e-6:
            self.problems["fails_to"] = "This range is wider than the model allows."
        else:
            self._worked_out.add("failure_variation")
            return significant(variation, 5)
        return 0.0

    def _production(self) -> dict[str, float | None]:
        values = {
            name: self._amount(name, name == "production_rate", above_0=name.endswith("_rate"))
            for name in PRODUCTION_FIELDS
        }
        values["quality_threshold"] = self._wear_at("quality_reading")
        for leader, follower in FOLLOWERS.items():
            if values[follower] is None:
                values[follower] = values[leader]
                self._worked_out.add(follower)
        if (values["demand_rate"] or 0) > (values["production_rate"] or LARGEST):
            self.problems["demand_rate"] = "Enter no more than the production rate."
        if (values["failed_defect_share"] or 0) < (values["worn_defect_share"] or 0):
            self.problems["failed_defect_share"] = "Enter at least a worn machine's share."
        if (periods := self._periods_in_a_time_unit()) != 1:
            for name in ("production_rate", "demand_rate"):
                values[name] = significant(periods * (values[name] or 0), TYPED_DIGITS)
                self._worked_out.add(name)
        return values

    def _periods_in_a_time_unit(self) -> float:
        """How many of the minutes or hours that the rates are given by."""
        if (period := self._answers.get("rates_per")) not in _MINUTES_IN:
            return 1.0
        if asks_for_running_hours(self._answers):
            return (self._amount("running_hours", above_0=True) or 0) * 60 / _MINUTES_IN[period]
        multiple, unit = multiple_in(self._answers.get("time_unit") or "hour")
        return multiple * _MINUTES_IN[clock_name(unit)] / _MINUTES_IN[period]

    def _wear_at(self, name: str) -> float | None:
        if (reading := self._given(name, required=False)) is None or not self.failure:
            return None
        if not 0 <= (worn := self.gauge.typed(reading)) <= self.failure:
            ends = (number(self.gauge.reading(end), 6) for end in (0.0, self.failure))
            self.problems[name] = "Enter a reading from {} to {}.".format(*ends)
        return worn

    def _derived(self, wear: Wear) -> dict[str, Any]:
        return wear.fields | {
            "failure_threshold": self.failure,
            **asdict(self.gauge),
            "origins": self._origins(),
            "warnings": tuple(self._answers.get("warnings", ())),
        }

    def _origins(self) -> dict[str, str]:
        answers = self._answers
        if answers.get("fitted"):
            wear = dict.fromkeys((*WEAR_FIELDS, *IMPLIED, "new_reading"), "fitted")
            origins = {}
        else:
            wear = dict.fromkeys(("wear_scale", "wear_shape", "wear_curve"), "derived")
            is_rate, is_range = (
                answers.get("wear_by", "rate") == "rate",
                answers["scatter"] == "range",
            )
            wear["life" if is_rate else "wear_rate"] = "derived"
            origins = {"wear_rate" if is_rate else "life": "typed"}
            if answers["scatter"] == "percent":
                origins["scatter"] = "typed"
            else:
                wear["scatter"] = "derived" if is_range else "typed"
        # An answer that was filled in for the user, and left, is still from where it came.
        for name, (given, origin) in answers.get("filled_in", {}).items():
            if answers.get(_ANSWER_FOR.get(name, name)) == given:
                origins[name] = origin
        return origins | dict.fromkeys(self._worked_out, "derived") | wear


def asks_for_running_hours(answers: Mapping[str, Any]) -> bool:
    """Only the user knows how many hours the machine runs in a week, a shift or a kilometre."""
    unit = clock_name(multiple_in(answers.get("time_unit") or "hour")[1])
    return answers.get("rates_per") in _MINUTES_IN and unit not in _MINUTES_IN


def answers_for(case: Case) -> dict[str, Any]:
    """The answers that would give this case."""
    values, scenario, wear = flatten(case), case.scenario, case.scenario.wear
    failure = scenario.failure_threshold

    def reading(worn: float | None) -> float | None:
        return None if worn is None else case.gauge.shown(worn)

    unused = {name for name in PRODUCTION_FIELDS if not scenario.makes_items}
    answers = {n: v for n, v in values.items() if n not in (*WEAR_FIELDS, "origins", *unused)}
    answers |= {
        "failure_reading": reading(failure),
        "threshold_reading": reading(case.today.threshold),
        "quality_reading": reading(scenario.quality_threshold),
        "makes_items": scenario.makes_items,
        "unit_count": float(case.unit_count),
        **fault_answers(case),
    }
    if {"wear_scale", "wear_shape"} & {*case.inputs_from("fitted")}:
        answers["fitted"] = wear
    else:
        implied = implied_by(values)
        answers |= {
            "wear_by": "life" if "life" in case.inputs_from("typed") else "rate",
            "life": implied["life"],
            "rate": implied["wear_rate"],
            "scatter": "percent",
            "percent": implied["scatter"],
            "spread": significant(100 * wear.spread, 6),
            "shape": "As it is now" if wear.curve else "Steady",
            "own_curve": wear.curve,
        }
        if scenario.onset_time:
            answers["wear_by"] = "fault"
    for leader, follower in FOLLOWERS.items():
        if follower in case.inputs_from("derived") and values[follower] == values[leader]:
            answers[follower] = None
    filled_in = {
        name: (given, origin)
        for name in TRACKED
        if (origin := origin_of(name, case.origins)) != "typed"
        and (given := answers.get(_ANSWER_FOR.get(name, name))) is not None
    }
    return answers | {"filled_in": filled_in}


def is_the_users_own(case: Case) -> bool:
    """An example stays one, however many of its sliders are moved, while any of it is left."""
    values = flatten(case)
    usual = DEFAULTS | {"unit_count": 1}
    left = [n for n in case.inputs_from("example") if values.get(n) and values[n] != usual.get(n)]
    return not left or bool(case.inputs_from("fitted"))
