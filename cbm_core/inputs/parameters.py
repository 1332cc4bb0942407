"""Every scenario parameter, declared once for validation, sliders, links and exports."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Real

import numpy as np

from cbm_core.errors import InputError, quoted

LIMITS = "Limits"  # The group of inputs that say which policies are allowed.

# Wide enough for any units; narrow enough that no product of parameters overflows.
SMALLEST, LARGEST = 1e-30, 1e30
MODELS = {"paper": "Paper's equations", "exact": "Exact"}
MAX_CURVE_PAIRS, MAX_STEPS = 50, 20
FACTOR_RANGE = (1e-6, 1e6)
CURVE, STOPS = "Wear curve (wear_curve)", "A failure stops it (failure_stops)"
# The scenario's fields that are true or false, as an error names each.
SWITCHES = {"failure_stops": STOPS, "can_inspect": "Its wear can be measured (can_inspect)"}
SWITCHES["defects_rise"] = "Scrap rises with the wear (defects_rise)"

Pairs = tuple[tuple[float, float], ...]


def checked_number(value: object, subject: str) -> float:
    """The value as a finite float, or an error about `subject`."""
    if isinstance(value, bool) or not isinstance(value, Real):
        raise InputError(f"{subject} is {quoted(value)}, which is not a number. Enter a number.")
    try:
        number = float(value)
    except OverflowError:
        number = math.inf
    if not math.isfinite(number):
        raise InputError(f"{subject} is not a finite number. Enter an ordinary number.")
    return number + 0.0  # Turns -0.0 into 0.0.


def checked_within(value: object, subject: str, least: float = 0.0, most: float = LARGEST) -> float:
    if not least <= (number := checked_number(value, subject)) <= most:
        raise InputError(f"{subject} is {number:g}. Enter from {least:g} to {most:g}.")
    return number


def checked_count(value: object, subject: str, least: int, most: int) -> int:
    number = checked_number(value, subject)
    if not (number.is_integer() and least <= number <= most):
        raise InputError(
            f"{subject} is {number:g}. Enter a whole number from {least:,} to {most:,}."
        )
    return int(number)


def checked_pairs(value: object, subject: str, names: tuple[str, str], most: int) -> Pairs:
    """Pairs of numbers whose first, a wear, rises from each pair to the next."""

    def listed(item: object) -> Sequence[object]:
        item = item.tolist() if isinstance(item, np.ndarray) else item
        if not isinstance(item, list | tuple):
            raise InputError(f"{subject} must be a list of pairs: {names[0]} and {names[1]}.")
        return item

    if len(rows := listed(value)) > most:
        raise InputError(f"{subject} has {len(rows):,} rows, and the limit is {most}. Remove some.")
    pairs: list[tuple[float, float]] = []
    for place, row in enumerate(rows, start=1):
        if len(cells := listed(row)) != 2:
            raise InputError(f"{subject}: row {place} must be a pair, {names[0]} and {names[1]}.")
        wear, other = (
            checked_number(cell, f"{subject}: the {name} in row {place}")
            for name, cell in zip(names, cells, strict=True)
        )
        if wear and not SMALLEST <= wear <= LARGEST:
            raise InputError(
                f"{subject}: the {names[0]} in row {place} is {wear:g}. Enter 0, or a value from "
                f"{SMALLEST:g} to {LARGEST:g}."
            )
        if pairs and wear <= pairs[-1][0]:
            raise InputError(
                f"{subject}: row {place} is not further worn than the row before. Sort the rows "
                "by ascending wear, with no two alike."
            )
        if other <= 0:
            raise InputError(
                f"{subject}: the {names[1]} in row {place} is {other:g}. Enter a value above 0."
            )
        pairs.append((wear, other))
    return tuple(pairs)


def checked_curve(value: object) -> Pairs:
    curve = checked_pairs(value, CURVE, ("wear", "factor"), MAX_CURVE_PAIRS)
    least, most = FACTOR_RANGE
    if outside := [factor for _, factor in curve if not least <= factor <= most]:
        raise InputError(f"{CURVE} has a factor of {outside[0]:g}. Use {least:g} to {most:g}.")
    return curve


def checked_steps(value: object) -> Pairs:
    """A schedule's rows: from what wear each interval applies."""
    subject = "The schedule (steps)"
    steps = checked_pairs(value, subject, ("wear", "interval"), MAX_STEPS)
    if not steps or steps[0][0]:
        raise InputError(f"{subject} must start with a row for a new part, at a wear of 0.")
    return steps


@dataclass(frozen=True)
class Parameter:
    name: str
    label: str
    symbol: str
    group: str
    unit: str  # A template over {time}, {wear} and {currency}.
    help: str
    least: float = 0.0
    most: float = LARGEST
    optional: bool = False
    exact_only: bool = False
    since: int = 1  # The format version that brought it. Older files and links take its default.
    whole: bool = False

    @property
    def title(self) -> str:
        return f"{self.label} {self.symbol}".strip()

    @property
    def subject(self) -> str:
        """Names the parameter for both the sidebar's user and the programmer."""
        return f"{self.title} ({self.name})"

    def check(self, value: object) -> float | None:
        if value is None:
            if self.optional:
                return None
            raise InputError(f"{self.subject} is empty. Enter a number.")
        number = checked_number(value, self.subject)
        if remedy := self.remedy(number):
            raise InputError(f"{self.subject} is {number:g}. Enter {remedy}.")
        return int(number) if self.whole else number

    def remedy(self, number: float) -> str:
        """What to enter in its place, or nothing if it is in range."""
        if self.whole and not (float(number).is_integer() and self.least <= number <= self.most):
            return f"a whole number from {self.least:g} to {self.most:g}"
        if number > self.most:
            return f"at most {self.most:g}" + (" (0.1 means 10 %)" if self.most < 2 else "")
        if self.least < 0:
            return f"at least {self.least:g}" if number < self.least else ""
        if number <= 0 < self.least:
            return "a value above 0"
        if number < 0:
            return "0 or more"
        least = max(self.least, SMALLEST)
        return f"at least {least:g}" if 0 < number < least else ""


# fmt: off
PARAMETERS = {parameter.name: parameter for parameter in (
    Parameter(
        "wear_scale", "Wear scale", "η", "Wear", "{wear}",
        "The typical size of one jump in wear: a scale, not a rate. The mean wear rate is η times "
        "γ. For the same rate, a larger η means more erratic wear. The Wear data page fits it.",
        least=SMALLEST),
    Parameter(
        "wear_shape", "Wear shape", "γ", "Wear", "per {time}",
        "Roughly how many jumps in wear come in a unit of running time. Doubling it makes the "
        "machine wear twice as fast. The Wear data page fits it.",
        least=SMALLEST),
    Parameter(
        "failure_threshold", "Failure threshold", "Xf", "Wear", "{wear}",
        "The wear, counted from new, at which the machine has failed.",
        least=SMALLEST),
    Parameter(
        "part_spread", "Spread between parts", "", "Wear curve and spread", "0 to 1.5",
        "How much faster or slower one part wears than another, all its life. 0.2 means that "
        "their wear rates scatter by 20 %.",
        most=1.5, exact_only=True, since=2),
    Parameter(
        "inspection_cost", "Inspection cost", "Ci", "Costs", "{currency}",
        "What it costs to measure the wear once."),
    Parameter(
        "preventive_cost", "Planned change cost", "Cp", "Costs", "{currency}",
        "The preventive cost. It makes a worn machine as good as new before it fails."),
    Parameter(
        "corrective_cost", "Breakdown cost", "Cc", "Costs", "{currency}",
        "The corrective cost: all that a failure costs, until the machine is as good as new."),
    Parameter(
        "downtime_cost", "Downtime cost", "", "Failure and lead time", "{currency} per {time}",
        "What a hidden failure costs for each unit of time until it is found and repaired, on "
        "top of any scrap.",
        exact_only=True, since=2),
    Parameter(
        "lead_time", "Lead time", "D", "Failure and lead time", "{time}",
        "The running time from the inspection that calls for a planned change until it is done. "
        "The machine can fail while it waits.",
        exact_only=True, since=2),
    Parameter(
        "onset_time", "Time until a fault starts", "", "Faults and inspection", "{time}",
        "A new part does not wear until a fault starts, at random, after this running time on "
        "average. At 0 it wears from new.",
        exact_only=True, since=3),
    Parameter(
        "sudden_rate", "Failures with no warning", "λ", "Faults and inspection", "per {time}",
        "How often a part fails with no wear to show for it. No inspection can catch these.",
        exact_only=True, since=3),
    Parameter(
        "failure_variation", "Scatter of the wear at failure", "", "Faults and inspection",
        "0 to 0.5",
        "Each part fails at a wear of its own. 0.2 means that those scatter by 20 %.",
        most=0.5, exact_only=True, since=3),
    Parameter(
        "gauge_error", "Gauge error", "σ", "Faults and inspection", "{wear}",
        "How well a reading repeats: two in three are within this of the true wear.",
        exact_only=True, since=3),
    Parameter(
        "miss_chance", "Chance that an inspection misses", "", "Faults and inspection", "0 to 0.9",
        "How often an inspection reads as new, whatever the wear.",
        most=0.9, exact_only=True, since=3),
    Parameter(
        "repairs", "Repairs before a new part", "", "Repairs", "",
        "How many planned jobs on one part are repairs, such as regrinds. The next is a new part, "
        "and a breakdown always brings one.",
        most=50, exact_only=True, since=4, whole=True),
    Parameter(
        "repair_cost", "Repair cost", "", "Repairs", "{currency}",
        "All that one repair costs. It is paid in place of a planned change.",
        exact_only=True, since=4),
    Parameter(
        "repair_wear", "Wear after a repair", "", "Repairs", "{wear}",
        "The wear that a repair leaves. At 0 it is as good as new.",
        exact_only=True, since=4),
    Parameter(
        "repair_speed", "Wear rate after a repair", "", "Repairs", "times a new part's",
        "1.2 means that a repaired part wears 20 % faster than a new one.",
        least=0.01, most=100, exact_only=True, since=4),
    Parameter(
        "production_rate", "Production rate", "ρ", "Rates and stock", "items per {time}",
        "Output while the machine runs. If it holds no stock, make this equal to the demand rate.",
        least=SMALLEST),
    Parameter(
        "demand_rate", "Demand rate", "d", "Rates and stock", "items per {time}",
        "How fast the output is used. The surplus goes to stock, and the next run starts when "
        "the stock is gone.",
        least=SMALLEST),
    Parameter(
        "setup_cost", "Set-up cost", "Cs", "Rates and stock", "{currency}",
        "Paid at the start of every production run, on top of the maintenance."),
    Parameter(
        "holding_cost", "Holding cost", "Ch", "Rates and stock", "{currency} per item per {time}",
        "What it costs to keep one item in stock for one unit of time."),
    Parameter(
        "worn_defect_share", "Scrap share when worn", "αp", "Quality", "0 to 1",
        "The share of items that are defective while the machine is worn but has not failed. "
        "0.1 means 10 %.",
        most=1),
    Parameter(
        "worn_defect_cost", "Scrap cost when worn", "Cnc,p", "Quality", "{currency} per item",
        "The cost of scrapping or reworking one defective item from a worn machine."),
    Parameter(
        "failed_defect_share", "Scrap share when failed", "αf", "Quality", "0 to 1",
        "The share of items that are defective once the machine has failed. 0.4 means 40 %.",
        most=1),
    Parameter(
        "failed_defect_cost", "Scrap cost when failed", "Cnc,f", "Quality", "{currency} per item",
        "The cost of scrapping or reworking one defective item from a failed machine."),
    Parameter(
        "quality_threshold", "Quality threshold", "Xq", "Quality", "{wear}",
        "The wear at which scrap starts. Left empty, it starts at the maintenance threshold, as "
        "in the paper.",
        optional=True, exact_only=True),
    Parameter(
        "maintenance_duration", "Maintenance duration", "MD", LIMITS, "{time}",
        "How long maintenance takes. The stock from an average run must last this long."),
    Parameter(
        "max_failure_probability", "Failure chance limit", "", LIMITS, "0 to 1",
        "The highest chance you accept that a part fails in service. 0.05 is one part in twenty. "
        "Leave it empty for no limit.",
        least=1e-9, most=1, optional=True),
    Parameter(
        "max_interval", "Longest interval allowed", "", LIMITS, "{time}",
        "The longest time between inspections that a code or an insurer allows. Leave it empty "
        "for no limit.",
        least=SMALLEST, optional=True, exact_only=True, since=2),
)}
# fmt: on
