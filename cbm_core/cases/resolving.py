"""From a machine's answers to its case, or to what is open or wrong. Nothing is made up."""

import math
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from cbm_core.cases import faults
from cbm_core.cases.answers import (
    BY_THE_YEAR,
    FOLLOWERS,
    JOBS,
    LABELS,
    NUMBERS,
    READING_FOR,
    SCATTER_RANGE,
    SHAPES,
    Answers,
    has_a_gauge,
)
from cbm_core.cases.case import TRACKED, Case, Hours, Practice, Repairing
from cbm_core.cases.machine import Machine
from cbm_core.cases.membership import InLine
from cbm_core.errors import InputError, Note, for_screen, quoted
from cbm_core.inputs.numbers import TYPED_DIGITS, listed, number, significant
from cbm_core.inputs.parameters import LARGEST, PARAMETERS, SMALLEST, Pairs
from cbm_core.inputs.units import Units, clock_name, multiple_in
from cbm_core.model.gauge import Gauge
from cbm_core.model.no_gauge import SHARE_OF_LIFE, WHOLE_LIFE, at_random
from cbm_core.model.policy import Inspect, Rule
from cbm_core.model.scenario import (
    DEFAULTS,
    PRODUCTION_FIELDS,
    REPAIR_FIELDS,
    STEADINESS_RANGE,
    Scenario,
)
from cbm_core.model.wear import Wear

# η and γ are kept to more digits than a life is worked out to, so what was typed comes back whole.
WEAR_DIGITS, _IMPLIED_DIGITS = 9, 7
_MINUTES_IN = {"minute": 1.0, "hour": 60.0}
_WITH_NO_GAUGE = {"wear_unit": SHARE_OF_LIFE, "failure_reading": WHOLE_LIFE, "inspection_cost": 0.0}
_MOST_HOURS = 366 * 24
_WELL_SHORT = 1.25  # A failure this many times beyond the most worn reading is a guess.
_FIELD_FOR = {answer: field for field, answer in READING_FOR.items()}
_FIELD_FOR |= {"spread_percent": "part_spread", "miss_percent": "miss_chance"}


@dataclass(frozen=True)
class Problems:
    missing: tuple[str, ...]  # The open questions.
    wrong: Mapping[str, str]  # What to do about an answer.
    message: str  # All of it, for a page that does not show the answers.


def resolve(machine: Machine) -> Case | Problems:
    return Description(machine).result


def case_of(machine: Machine) -> Case:
    return Description(machine).case


class Description:
    """The working of `resolve`, whose parts the form and the sliders show as far as they go."""

    def __init__(self, machine: Machine) -> None:
        self.machine, self.answers = machine, machine.answers
        self.missing: list[str] = []
        self.wrong: dict[str, str] = {}
        self.derived: dict[str, Any] = {}  # Answers that are not held, but follow from others.
        self.factors: dict[str, float] = {}  # What turns a rate as typed into the scenario's.
        self._worked_out: set[str] = set()  # Fields that are not as they were typed.
        self.has_a_gauge = has_a_gauge(self.answers)
        if not self.has_a_gauge:
            self.answers = _WITH_NO_GAUGE | dict(self.answers)
        self.units = self._units()
        self.gauge, self.failure = self._gauge()
        self.wear = self._wear()
        self.hours = self._hours()
        self.fields = self._fields()
        self.origins = self._origins()
        self.result = self._result()

    @property
    def case(self) -> Case:
        if isinstance(self.result, Problems):
            raise InputError(self.result.message)
        return self.result

    @property
    def has_readings(self) -> bool:
        return self.units.are_real or self.gauge != Gauge()

    def shown(self, name: str) -> Any:
        return self.answers.get(name, self.derived.get(name))

    def _given(self, name: str, required: bool = False) -> Any:
        if required and name not in self.answers:
            self.missing.append(name)
        return self.answers.get(name)

    def _number(self, name: str, required: bool = False) -> float | None:
        """None if it is open, or wrong."""
        value: float | None = self._given(name, required)
        if value is not None and (remedy := NUMBERS[name].remedy(value)):
            self.wrong[name] = f"Enter {remedy}."
            return None
        return value

    def _units(self) -> Units:
        time, wear, currency = (
            self._given(name, required=True) or blank
            for name, blank in (
                ("time_unit", Units.time),
                ("wear_unit", Units.wear),
                ("currency", "money"),
            )
        )
        per_year = self._number("per_year")
        if clock_name(time) == "hour" and (per_year or 0) > _MOST_HOURS:
            self.wrong["per_year"] = "A year has only 8,760 hours."
        if not (self._number("unit_count") or 1.0).is_integer():
            self.wrong["unit_count"] = "Enter a whole number."
        return Units(time, wear, currency, per_year)

    def _gauge(self) -> tuple[Gauge, float | None]:
        """With the wear at failure."""
        new, falls = self._number("new_reading") or 0.0, self._given("falls")
        failed, from_limit = self._number("failure_reading", True), bool(self._given("from_limit"))
        if failed is None:
            return Gauge(new, bool(falls), from_limit), None
        gauge = Gauge(new, failed < new if falls is None else falls, from_limit)
        if SMALLEST <= (failure := gauge.typed(failed)) <= LARGEST:
            return gauge, failure
        side = "other than" if falls is None else "below" if falls else "above"
        self.wrong["failure_reading"] = f"Enter a reading {side} a new part's, {number(new, 6)}."
        return gauge, None

    def _wear(self) -> Wear | None:
        way = self._given("wear_by") or ("wear_rate" if self.has_a_gauge else "life")
        if not self.has_a_gauge and (way == "random" or "mtbf" in self.answers):
            self._number("mtbf", required=True)
            return None
        way = "life" if way == "random" else way
        held = [name for name in ("wear_shape", "life", "wear_rate") if name in self.answers]
        if way == "readings" and not held:
            self.missing.append("wear_by")
            return None
        paced_by = held[0] if held else "life" if way == "fault" else way
        pace, scale = self._number(paced_by, required=True), self._number("wear_scale")
        scatter = None if "wear_scale" in self.answers else self._scatter()
        spread, failure = self._share("part_spread", "spread_percent"), self.failure
        if not (failure and pace and (scale or scatter)):
            return None
        wear = Wear(scale or 1.0, 1.0, self._curve(failure), spread)
        if scatter:
            wear = Wear.with_scatter(failure, scatter / 100, wear.curve, spread)
        least, most = STEADINESS_RANGE
        if not least * (1 - 1e-9) <= wear.level(failure) <= most * (1 + 1e-9):
            return replace(wear, shape=pace)  # The scenario refuses it, and says why.
        if paced_by == "wear_shape":
            shape = pace
        elif paced_by == "life":
            shape = significant(wear.lasting(pace, failure).shape, WEAR_DIGITS)
        else:
            shape = significant(wear.faster(pace / wear.mean_rate(failure)).shape, WEAR_DIGITS)
        wear = Wear(scale or significant(wear.scale, WEAR_DIGITS), shape, wear.curve, spread)
        self._derive_from(wear, failure)
        return wear

    def _derive_from(self, wear: Wear, failure: float) -> None:
        self.derived |= wear.fields | implied_by(wear, failure)
        self._worked_out |= {"wear_scale", "wear_shape"} - {*self.answers}
        if wear.curve and "shape" in self.answers:
            self._worked_out.add("wear_curve")
        life, ends = self.derived["life"], [self.answers.get(n) for n in ("shortest", "longest")]
        if ends[0] and ends[1] and not ends[0] <= life <= ends[1]:
            self.wrong["longest"] = f"The usual life, {number(life, 3)}, is outside this range."

    def _curve(self, failure: float) -> Pairs:
        """A named shape is scaled so that switching it off leaves the life as it is."""
        if self._given("curve_off"):
            return ()
        if own := self._given("wear_curve"):
            return tuple(own)
        shape = SHAPES[self._given("shape") or "Steady"]
        pairs = tuple((significant(share * failure, 6), factor) for share, factor in shape)
        scale = float(Wear(1, 1, pairs).straightened(failure)) / failure
        return tuple((worn, significant(factor * scale, 4)) for worn, factor in pairs)

    def _scatter(self) -> float | None:
        """Of identical parts' lives, in per cent."""
        has_an_end = bool({"shortest", "longest"} & {*self.answers})
        if not has_an_end and ("scatter" in self.answers or self._given("scatter_by") != "range"):
            return self._number("scatter", required=True)
        low, high = (self._number(end, required=True) for end in ("shortest", "longest"))
        if not (low and high):
            return None
        scatter, (least, most) = 100 * (high - low) / (high + low) / faults.Z_90, SCATTER_RANGE
        if low >= high:
            self.wrong["longest"] = "Enter a life longer than the shortest."
        elif not least <= scatter <= most:
            self.wrong["longest"] = f"Lives must differ by {least:g} % to {most:g} %."
        return None if "longest" in self.wrong else scatter

    def _share(self, name: str, in_percent: str) -> float:
        """One that may have been given in per cent."""
        share = self._number(name) or 0.0
        if percent := self._number(in_percent):
            share = significant(percent / 100, TYPED_DIGITS)
        if share:
            self.derived |= {name: share, in_percent: significant(100 * share, TYPED_DIGITS)}
        return share

    def _fields(self) -> dict[str, Any]:
        """The scenario's, as far as they are known."""
        stops = self._given("failure_stops", required=True)
        required = {*PARAMETERS} - {*DEFAULTS} | ({"downtime_cost"} if stops is False else set())
        if self._given("wear_by") == "fault":
            required.add("onset_time")
        apart = {*Wear(1, 1).fields, *READING_FOR, *PRODUCTION_FIELDS, *REPAIR_FIELDS}
        fields = {n: self._number(n, n in required) for n in PARAMETERS if n not in apart}
        fields |= self._repairs()
        fields |= {
            name: (fields[name] or 0.0) + self.hours.lost(name) for name in self.hours.stopped
        }
        fields |= self._faults(fields["onset_time"] or 0.0)
        if self._given("makes_items"):
            fields |= self._production()
        known = {name: value for name, value in fields.items() if value is not None}
        choices = {"model": self._given("model") or "exact", "failure_stops": bool(stops)}
        choices["defects_rise"] = bool(self._given("defects_rise"))
        wear = (self.wear.fields if self.wear else {}) | {"failure_threshold": self.failure}
        if not self.has_a_gauge and (mtbf := self._number("mtbf")):
            wear = at_random(mtbf)
        return DEFAULTS | known | choices | wear | {"can_inspect": self.has_a_gauge}

    def _repairs(self) -> dict[str, float | None]:
        count = self._number("repairs")
        reading = self._number("repair_reading", bool(count) and self.has_a_gauge)
        worn = None if reading is None else self.gauge.typed(reading)
        if worn is not None and self.failure and not 0 <= worn < self.failure:
            ends = (number(self.gauge.reading(end), 6) for end in (0.0, self.failure))
            self.wrong["repair_reading"] = "Enter a reading from {} and short of {}.".format(*ends)
        self.derived["repair_speed"] = DEFAULTS["repair_speed"]
        return {
            "repairs": count,
            "repair_cost": self._number("repair_cost", bool(count)),
            "repair_wear": worn,
            "repair_speed": self._number("repair_speed"),
        }

    def _hours(self) -> Hours:
        stopped = {name: lost for name in JOBS if (lost := self._number(f"{name}.hours"))}
        hourly = self._number("lost_an_hour", required=bool(stopped))
        return Hours(stopped, hourly or 0.0, self._number("inspector_hours") or 0.0)

    def _faults(self, onset: float) -> dict[str, float]:
        found = {"miss_chance": self._share("miss_chance", "miss_percent")}
        percent, rate = self._number("sudden_percent"), self._number("sudden_rate")
        if self.wear and self.failure and "life" in self.derived:
            life = (self.wear, self.failure, onset)
            if percent and percent > 1e-10:
                found["sudden_rate"] = significant(faults.sudden_rate_for(percent / 100, *life), 6)
            elif rate:
                share = faults.sudden_share(rate, *life)
                self.derived["sudden_percent"] = significant(100 * share, 4)
        if variation := self._failure_variation():
            found["failure_variation"] = variation
        self._worked_out |= {*found} - {"miss_chance"}
        self.derived |= found
        return found

    def _failure_variation(self) -> float | None:
        """As worked out from a range of readings, if one is given."""
        names = ("fails_from", "fails_to")
        ends = [self._number(name, bool({*names} & {*self.answers})) for name in names]
        if not self.failure:
            return None
        if own := self._number("failure_variation"):
            readings = sorted(map(self.gauge.reading, faults.failure_range(own, self.failure)))
            self.derived |= {n: significant(end, 6) for n, end in zip(names, readings, strict=True)}
        if None in ends:
            return None
        least, most = sorted(self.gauge.typed(end or 0.0) for end in ends)
        widest = PARAMETERS["failure_variation"].most
        if not 0 < least <= self.failure <= most:
            self.wrong["fails_to"] = "Enter worn readings on either side of the one at failure."
        elif (variation := significant(faults.variation_for(least, most), 5)) > widest:
            self.wrong["fails_to"] = "This range is wider than the model allows."
        else:
            return variation
        return None

    def _production(self) -> dict[str, float | None]:
        names = [name for name in PRODUCTION_FIELDS if name not in READING_FOR]
        fields = {name: self._number(name, name == "production_rate") for name in names}
        for leader, follower in FOLLOWERS.items():
            if follower not in self.answers:
                fields[follower] = self.derived[follower] = fields[leader]
                self._worked_out.add(follower)
        production, demand = fields["production_rate"], fields["demand_rate"]
        worn, failed = (fields[f"{state}_defect_share"] or 0.0 for state in ("worn", "failed"))
        if production and demand and demand > production:
            self.wrong["demand_rate"] = "Enter no more than the production rate."
        if failed < worn and "failed_defect_share" not in self.wrong:
            self.wrong["failed_defect_share"] = "Enter at least a worn machine's share."
        self.factors = self._rate_factors(production, demand)
        self._worked_out |= {*self.factors}
        for name, factor in self.factors.items():
            fields[name] = significant(factor * (fields[name] or 0.0), TYPED_DIGITS)
        return fields | {"quality_threshold": self._quality_threshold()}

    def _rate_factors(self, production: float | None, demand: float | None) -> dict[str, float]:
        rates, period = ("production_rate", "demand_rate"), self._given("rates_per")
        if period == "year":
            # All that it makes in the time that it runs is a year's demand. So the model's year,
            # which also holds the idle time, is that time over the share of the year spent running.
            run = self._number("per_year", required=True)
            if not (run and production and demand):
                return {}
            return dict.fromkeys(BY_THE_YEAR, demand / production / run)
        if period not in _MINUTES_IN:
            return {}
        if asks_for_running_hours(self.answers):
            minutes = 60 * (self._number("running_hours", required=True) or 0.0)
        else:
            multiple, unit = multiple_in(self.units.time)
            minutes = multiple * _MINUTES_IN[clock_name(unit)]
        factor = minutes / _MINUTES_IN[period]
        return dict.fromkeys(rates, factor) if factor not in (0, 1) else {}

    def _quality_threshold(self) -> float | None:
        reading = self._number("quality_reading")
        # The paper's equations have none, so it waits for the exact model.
        if reading is None or not self.failure or self._given("model") == "paper":
            return None
        if not 0 <= (worn := self.gauge.typed(reading)) <= self.failure:
            ends = (number(self.gauge.reading(end), 6) for end in (0.0, self.failure))
            self.wrong["quality_reading"] = "Enter a reading from {} to {}.".format(*ends)
        return worn

    def _origins(self) -> dict[str, str]:
        """By the case's names for its inputs."""
        found = dict.fromkeys(self.answers, "typed") | dict(self.machine.origins)
        found = {_FIELD_FOR.get(name, name): origin for name, origin in found.items()}
        found |= dict.fromkeys(self._worked_out, "derived")
        if found.get("wear_scale") in (
            "fitted",
            "example",
            "history",
        ):  # It alone sets the scatter.
            found.setdefault("scatter", found["wear_scale"])
        return {name: origin for name, origin in found.items() if name in TRACKED}

    def _result(self) -> Case | Problems:
        period, today = self._number("multiple_of"), self._practice()
        warning = self._number("pf_interval")
        if self.missing or self.wrong:
            missing = tuple(dict.fromkeys(self.missing))
            return Problems(missing, self.wrong, " ".join(self._in_words(missing)))
        schedule = None
        with suppress(InputError):
            adopted = self.machine.adopted if self.has_a_gauge else None
            schedule = adopted.on(self.gauge) if adopted else None
        notes = {note.code: note for note in (*self.machine.warnings, *self._notes(schedule))}
        try:
            case = Case(
                self.machine.name,
                Scenario(**self.fields),
                self.units,
                today,
                self.gauge,
                schedule,
                tuple(notes.values()),
                self.origins,
                self._given("unit_count") or 1,
                period,
                self.hours,
                pf_interval=warning,
                repairing=Repairing(
                    **{n: v for n, v in self.answers.items() if hasattr(Repairing, n)}
                ),
            )
        except InputError as error:
            return Problems((), {}, for_screen(error))
        return replace(case, line=line) if (line := self._in_line(case)) else case

    def _in_line(self, case: Case) -> InLine | None:
        """None too if the rule no longer suits the machine, as when it has lost its gauge."""
        terms, adopted, week = self.machine.line, self.machine.line_rule, case.week
        if not (terms and adopted and week) or adopted.are_ages == self.has_a_gauge:
            return None
        rule = Rule(
            *(
                math.inf
                if level is None
                else max(level * week if adopted.are_ages else self.gauge.typed(level), 0.0)
                for level in adopted.levels
            )
        )
        return InLine(
            terms,
            rule,
            significant(adopted.round_weeks * week, TYPED_DIGITS),
            week,
            adopted.stop_chance,
        )

    def _in_words(self, missing: tuple[str, ...]) -> Iterator[str]:
        for name, remedy in self.wrong.items():
            yield f"{LABELS[name]} is {number(self.answers[name], 8)}. {remedy}"
        if missing:
            yield f"There is no answer yet for {listed([quoted(LABELS[n]) for n in missing])}."

    def _practice(self) -> Practice:
        """The numbers of another kind of practice are kept, and play no part."""
        if (kind := self._given("practice") or Inspect.kind) != Inspect.kind:
            return Practice(kind=kind, age=self._number("age") if kind == "fixed_age" else None)
        if not self.has_a_gauge:
            return Practice()
        reading = self._number("threshold_reading")
        threshold = None if reading is None else self.gauge.typed(reading)
        return Practice(self._number("interval"), threshold, self._given("locked"))

    def _notes(self, schedule: Inspect | None) -> Iterator[Note]:
        if (reach := self._given("reach")) is not None and self.machine.is_fitted:
            yield from beyond_readings(reach, self.failure)
        if earlier := self._given("wear_timed_in"):
            yield Note(
                "time_unit_changed",
                f"The time unit was changed from {quoted(earlier)} to {quoted(self.units.time)}, "
                "but the wear rate was not. Changing a unit converts nothing: check every rate and "
                "time.",
            )
        if (adopted := self.machine.adopted) and schedule is None:
            yield Note(
                "schedule_is_off_the_gauge",
                f"The adopted schedule, which changes the part at {number(adopted.change_at, 6)}, "
                f"does not suit a new part that reads {number(self.gauge.new_reading, 6)}. It is "
                "not followed until the reading is mended, or a new schedule is adopted.",
            )


def implied_by(wear: Wear, failure: float) -> dict[str, float]:
    """The life, the mean rate, and identical parts' scatter in per cent."""
    found = {
        "life": wear.mean_life(failure),
        "wear_rate": wear.mean_rate(failure),
        "scatter": 100 * replace(wear, spread=0).life_scatter(failure),
    }
    return {name: significant(value, _IMPLIED_DIGITS) for name, value in found.items()}


def asks_for_running_hours(answers: Answers) -> bool:
    """Only the user knows how many hours the machine runs in a week, a shift or a kilometre."""
    unit = clock_name(multiple_in(answers.get("time_unit") or "hour")[1])
    return answers.get("rates_per") in _MINUTES_IN and unit not in _MINUTES_IN


def beyond_readings(reach: float, failure: float | None) -> list[Note]:
    if failure is None or failure < _WELL_SHORT * reach:
        return []
    message = (
        f"The readings go only {100 * max(reach, 0) / failure:.0f}\u00a0% of the way to failure. "
        "Past that the curve is a guess: the wear is taken to go on at its last rate."
    )
    return [Note("beyond_readings", message)]
