"""A case's readings, times, money and failures, each in the words that its engineer would use."""

import math
from collections.abc import Sequence
from datetime import date

from cbm_core.cases.case import Case
from cbm_core.inputs.numbers import number, power_of, significant, spoken
from cbm_core.inputs.units import HOURS_IN, Units, clock_name, multiple_in, plural, singular
from cbm_core.model.costs import Outcome

_LEAST_RATE = 0.1  # Money per unit of time below this is given for a thousand units, or a million.
_SPANS = {1.0: "", 1e3: "1,000 ", 1e6: "million ", 1e9: "billion ", 1e12: "trillion "}
_A_CENTURY, ONE_IN_A_THOUSAND = 100, 1e-3
_RARE = 0.5  # Failures a year.


def _span(case: Case) -> float:
    """How many units of time a cost rate is shown for: a stroke costs too little to read."""
    scenario = case.scenario
    if not case.units.are_real or multiple_in(case.units.time)[0] != 1:
        return 1.0
    renewal = scenario.preventive_cost or scenario.corrective_cost
    typical = renewal / scenario.mean_life * scenario.running_share / case.counted_share
    return next((span for span in _SPANS if span * typical >= _LEAST_RATE), 1.0)


def rate_span(case: Case) -> float:
    """What turns a rate on the model's calendar into one for the period that `per_span` names."""
    return _span(case) / case.counted_share


def per_span(case: Case) -> str:
    """Per week, or per million strokes run."""
    return _per(_span(case), case.units) + (" run" if case.counted_share < 1 else "")


def _per(span: float, units: Units) -> str:
    return f"per {_SPANS[span]}{plural(units.time) if span > 1 else singular(units.time)}"


def rate_unit(case: Case) -> str:
    return f"{case.units.currency} {per_span(case)}"


def cost_rate(case: Case, rate: float) -> str:
    """For one unit."""
    return f"{case.units.money(rate * rate_span(case))} {per_span(case)}"


def units_summed(case: Case) -> int:
    """How many units the figures are for. They add up only over a time that they all share."""
    return case.unit_count if case.year or not case.units.is_counter else 1


def whose(case: Case) -> str:
    return f"all {case.unit_count:,} units" if units_summed(case) > 1 else "one unit"


def fleet_span(case: Case) -> tuple[float, str]:
    """What turns one unit's rate into a figure for all, and its period: a year, if known."""
    if year := case.year:
        return year * case.unit_count, "a year"
    return rate_span(case) * units_summed(case), per_span(case)


def yearly_money(amount: float, units: Units) -> str:
    """To three digits: no input is known any better."""
    return units.money(significant(amount, 3), cents_below=100)


def fleet_money(case: Case, rate: float, is_rough: bool = False) -> str:
    """A rough figure has two digits, for an estimate that is no better."""
    amount = rate * fleet_span(case)[0]
    if is_rough:
        return case.units.money(significant(amount, 2), cents_below=10)
    return yearly_money(amount, case.units) if case.year else case.units.money(amount)


def yearly(case: Case, rate: float, is_rough: bool = False) -> str:
    """Money a year, or else per unit of time, and for how many units it is."""
    text = f"{fleet_money(case, rate, is_rough)} {fleet_span(case)[1]}"
    return f"{text} for {whose(case)}" if case.year or case.unit_count > 1 else text


def rough_yearly(case: Case, rate: float) -> str:
    return yearly(case, rate, is_rough=True)


def failure_rate(outcome: Outcome) -> float:
    """For one unit."""
    return outcome.failure_probability / outcome.cycle_length


def is_negligible(case: Case, outcome: Outcome) -> bool:
    """Whether failures are so rare that causes outside the model would far outnumber them."""
    if case.year:
        return units_summed(case) * failure_rate(outcome) * case.year < 1 / _A_CENTURY
    return outcome.failure_probability < ONE_IN_A_THOUSAND


def failures_a_year(case: Case, outcome: Outcome) -> str:
    """For all units. Without a year, how far apart they are."""
    rate, year = units_summed(case) * failure_rate(outcome), case.year
    if year and rate * year >= _RARE:
        return spoken(rate * year, 2)
    if year:
        if is_negligible(case, outcome):
            return (
                f"under 1 in {_A_CENTURY} years{'' if case.scenario.sudden_rate else ', from wear'}"
            )
        return f"1 in {number(significant(1 / (rate * year), 2))} years"
    if outcome.failure_probability < 1e-6:
        return "next to none"
    return f"1 in {case.units.duration(significant(case.counted_share / rate, 2))}"


def wear_rate(rate: float, units: Units, digits: int = 4) -> str:
    """0.25 mm per year, or 3 µm per million strokes."""
    plain = multiple_in(units.time)[0] == 1
    span = next((span for span in _SPANS if span * abs(rate) >= 1e-3), 1.0) if plain else 1.0
    return f"{units.worn(rate * span, digits)} {_per(span, units)}"


def gauge_digits(case: Case, wear: float) -> int:
    """A little wear on a large part needs more digits to be read off."""
    ratio = abs(case.gauge.reading(wear)) / (wear or case.scenario.failure_threshold)
    return 4 + min(max(power_of(ratio + 1e-9), 0), 8)


def reading_at(case: Case, wear: float) -> str:
    return case.units.worn(case.gauge.shown(wear), gauge_digits(case, wear))


def or_beyond(case: Case, wear: float) -> str:
    side = "less" if case.gauge.falls else "more"
    counted_from = " from its own limit" if case.gauge.from_limit else ""
    return f"{reading_at(case, wear)} or {side}{counted_from}"


def _in_whole_units(times: Sequence[float], units: Units) -> tuple[Sequence[float], Units]:
    """In a smaller unit of the calendar, if that makes whole numbers of them all."""
    if (hours := HOURS_IN.get(clock_name(units.time))) and any(time % 1 for time in times):
        for name in ("month", "week", "day", "hour"):
            counts = [time * hours / HOURS_IN[name] for time in times]
            # Years of hours are whole too, but nobody counts them so.
            is_plain = all(math.isclose(n, round(n)) and n < 200 for n in counts)
            if HOURS_IN[name] < hours and is_plain:
                return [round(count) for count in counts], Units(name)
    return times, units


def _digits_of(time: float) -> int:
    """A number that was rounded or typed is written whole."""
    return 6 if math.isclose(significant(time, 5), time) else 4


def period(time: float, units: Units) -> str:
    """30 months, for 2.5 years."""
    (count,), unit = _in_whole_units([time], units)
    return unit.duration(count, _digits_of(count))


def every(shortest: float, longest: float, units: Units) -> str:
    if shortest == longest:
        return f"every {period(shortest, units).removeprefix('1 ')}"
    (low, high), unit = _in_whole_units([shortest, longest], units)
    start = spoken(low * multiple_in(unit.time)[0], _digits_of(low))
    return f"every {start} to {unit.duration(high, _digits_of(high))}"


def day_in_words(day: date) -> str:
    return f"{day.day} {day:%B %Y}"
