"""Everything that a user can say of a machine, declared once.

Each parameter of the scenario is an answer of the same name, so a new one needs no entry here. The
form, the sliders, the sweeps, links and files all read these declarations.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from cbm_core.cases.case import IMPLIED, MAX_UNIT_COUNT, PRACTICES
from cbm_core.errors import InputError, quoted, suggestion
from cbm_core.inputs.parameters import (
    LARGEST,
    LIMITS,
    MODELS,
    PARAMETERS,
    SMALLEST,
    Pairs,
    Parameter,
    checked_curve,
    checked_number,
)
from cbm_core.inputs.units import MAX_UNIT_LENGTH, checked_text

Answers = Mapping[str, Any]  # An open question has no entry.

SCATTER_RANGE = (0.5, 85.0)  # Per cent. The ends are close to those of a scenario's steadiness.
# Each shape's (share of the way to failure, factor).
SHAPES: dict[str, Pairs] = {
    "Steady": (),
    "Speeds up": ((0, 1), (1, 5)),
    "Slows down": ((0, 4), (1, 1)),
    "Runs in, then speeds up": ((0, 4), (0.2, 1), (0.6, 1), (1, 5)),
}
EVENTS = {
    "inspection_cost": "An inspection",
    "preventive_cost": "A planned change",
    "corrective_cost": "A breakdown",
}
JOBS = EVENTS | {"repair_cost": "A repair"}  # Every machine has the events, and some this too.
# A wear is answered as the gauge reads it, and so under another name.
READING_FOR = {
    "failure_threshold": "failure_reading",
    "quality_threshold": "quality_reading",
    "threshold": "threshold_reading",
    "repair_wear": "repair_reading",
}
_ANY = -LARGEST


# fmt: off
NUMBERS = {p.name: p for p in PARAMETERS.values() if p.name not in READING_FOR}
NUMBERS |= {number.name: number for number in (
    Parameter(
        "new_reading", "Reading when new", "", "Units and number", "{wear}",
        "Wear is counted from this reading. Every other reading stays as you typed it.", _ANY),
    replace(
        PARAMETERS["failure_threshold"], name="failure_reading", label="Reading at failure",
        symbol="", least=_ANY,
        help="What the gauge reads when the part has failed. For a thickness that falls, this is "
        "the lower number."),
    replace(
        PARAMETERS["quality_threshold"], name="quality_reading",
        label="Reading where scrap starts", symbol="", least=_ANY,
        help="Left empty, scrap starts at whatever reading the part is changed."),
    replace(
        PARAMETERS["repair_wear"], name="repair_reading", label="Reading after a repair",
        least=_ANY, help="What the gauge reads once the part has been repaired."),
    Parameter(
        "life", IMPLIED["life"], "", "Wear", "{time}",
        "How long a part lasts on average, if it is left to fail.", SMALLEST),
    Parameter(
        "wear_rate", IMPLIED["wear_rate"], "", "Wear", "{wear} per {time}",
        "On average, from new to failure.", SMALLEST),
    Parameter(
        "scatter", IMPLIED["scatter"], "", "Wear", "%",
        "How much identical parts' lives differ: one standard deviation, as a share of the usual "
        "life. At 20 %, two parts in three last within a fifth of it.", *SCATTER_RANGE),
    Parameter(
        "mtbf", "MTBF", "", "Wear", "{time}",
        "The mean time between failures of one unit, where they come at random.", SMALLEST),
    Parameter(
        "pf_interval", "P-F interval", "", "Faults and inspection", "{time}",
        "The mean time from when a fault could first be found until it fails the part.", SMALLEST),
    Parameter("shortest", "9 in 10 last from", "", "Wear", "{time}", "", SMALLEST),
    Parameter("longest", "9 in 10 last up to", "", "Wear", "{time}", "", SMALLEST),
    Parameter(
        "spread_percent", "Some parts are faster, by", "", "Wear", "%",
        "If batches or duties differ, so that a fast part is fast all its life. This adds to the "
        "scatter above, which is then that of identical parts.",
        most=100 * PARAMETERS["part_spread"].most),
    Parameter("reach", "The most wear in the readings", "", "Wear", "{wear}", "", _ANY),
    Parameter("lost_an_hour", "An hour's stop loses", "", "Lost production", "{currency}", ""),
    *(
        Parameter(f"{cost}.hours", f"{event} stops it", "", "Lost production", "hours", "")
        for cost, event in JOBS.items()
    ),
    Parameter(
        "inspector_hours", "An inspection takes", "", "Lost production", "hours of work",
        "It gives the inspector's hours a year. Their pay belongs in the inspection cost."),
    Parameter(
        "sudden_percent", "Failures that give no warning", "", "Faults and inspection", "%",
        "Of the failures that you would have if no part were ever changed in time.", most=99),
    Parameter(
        "fails_from", "9 parts in 10 fail at readings from", "", "Faults and inspection", "{wear}",
        "", _ANY),
    Parameter(
        "fails_to", "9 parts in 10 fail at readings up to", "", "Faults and inspection", "{wear}",
        "", _ANY),
    Parameter(
        "miss_percent", "Inspections that miss the wear", "", "Faults and inspection", "%",
        PARAMETERS["miss_chance"].help, most=100 * PARAMETERS["miss_chance"].most),
    Parameter(
        "running_hours", "Hours run", "", "Rates and stock", "hours per {time}", "", SMALLEST),
    Parameter("interval", "Today's interval", "", "Today", "{time}", "", _ANY),
    Parameter("threshold_reading", "Today's reading at change", "", "Today", "{wear}", "", _ANY),
    Parameter("age", "Today's age at change", "", "Today", "{time}", "", _ANY),
    Parameter(
        "multiple_of", "Only multiples of", "", LIMITS, "{time}",
        "The period of your inspection route, or of your shutdowns. All advice keeps to it.",
        SMALLEST),
    Parameter(
        "delivery_weeks", "Delivery time of a spare", "", "Stores", "weeks",
        "From the order until it is on the shelf.", most=520),
    Parameter(
        "per_year", "Time run in a year", "", "Units and number", "{time}",
        "For one unit. It gives the figures a year.", SMALLEST),
    Parameter(
        "unit_count", "Number of units", "", "Units and number", "",
        "Money and failures a year are then for all of them.", 1, MAX_UNIT_COUNT),
)}
# fmt: on
TEXTS = {
    "time_unit": "Time unit",
    "wear_unit": "Wear unit",
    "currency": "Currency",
    "repair_word": "Your word for a repair",
    "part_word": "Your word for the part",
    "wear_timed_in": "The wear's earlier time unit",  # Kept until the wear is given anew.
}
_YES_OR_NO = {True: "yes", False: "no"}
# Each with its label, and the words for what may be chosen.
CHOICES: dict[str, tuple[str, Mapping[Any, str]]] = {
    "model": ("Cost model", MODELS),
    "wear_by": (
        "What is known of the wear",
        {
            "wear_rate": "Its wear rate",
            "life": "Its usual life",
            "fault": "It is sound until a fault starts",
            "random": "It fails at random",
            "readings": "Readings or work orders",
        },
    ),
    "scatter_by": ("The scatter is given as", {"percent": "A percentage", "range": "A range"}),
    "shape": ("How the wear grows", {shape: shape for shape in SHAPES}),
    "curve_off": ("The wear curve is set aside", _YES_OR_NO),
    "falls": ("The reading falls with wear", _YES_OR_NO),
    "from_limit": ("Readings count from each unit's limit", _YES_OR_NO),
    "dated": ("The log's dates set the time unit", _YES_OR_NO),
    "failure_stops": ("A failure stops it", _YES_OR_NO),
    "can_inspect": ("Its wear can be measured", _YES_OR_NO),
    "defects_rise": ("How does scrap grow?", {False: "It jumps", True: "It creeps up"}),
    "repairs_in_log": ("The log's partial renewals are repairs", _YES_OR_NO),
    "makes_items": ("It makes items", _YES_OR_NO),
    "rates_per": ("Rates are by", {name: f"The {name}" for name in ("year", "hour", "minute")}),
    "practice": ("Today it is", PRACTICES),
    "locked": ("Lock", {"interval": "Interval", "threshold": "Threshold"}),
}
LABELS = {name: number.title for name, number in NUMBERS.items()} | TEXTS
LABELS |= {name: label for name, (label, _) in CHOICES.items()} | {"wear_curve": "Wear curve"}

# Ways of saying one thing. A machine holds one way of each, and the others are worked out.
PACE = (("wear_rate",), ("life",), ("wear_shape",), ("mtbf",))
SCATTER = (("scatter",), ("shortest", "longest"), ("wear_scale",))
_WAYS = (
    PACE,
    SCATTER,
    (("shape",), ("wear_curve",)),
    (("spread_percent",), ("part_spread",)),
    (("sudden_percent",), ("sudden_rate",)),
    (("fails_from", "fails_to"), ("failure_variation",)),
    (("miss_percent",), ("miss_chance",)),
)
WEAR_ANSWERS = [name for ways in _WAYS[:4] for way in ways for name in way]
# Left blank, the second of each pair is as the first.
FOLLOWERS = {
    "production_rate": "demand_rate",
    "worn_defect_share": "failed_defect_share",
    "worn_defect_cost": "failed_defect_cost",
}
BY_THE_YEAR = ("production_rate", "demand_rate", "holding_cost")  # On a counter.
_BASICS = ("time_unit", "wear_unit", "currency", "failure_reading", "failure_stops", *EVENTS)
# The answers that mean nothing where the wear cannot be measured.
NEED_A_GAUGE = [*READING_FOR.values(), "wear_unit", "new_reading", "falls", "from_limit", "reach"]
NEED_A_GAUGE += ["wear_rate", "interval", "locked", "lead_time", "max_interval", "defects_rise"]
NEED_A_GAUGE += ["gauge_error", "miss_percent", "miss_chance", "fails_from", "fails_to"]


def has_a_gauge(answers: Answers) -> bool:
    return answers.get("can_inspect") is not False


def displaced_by(name: str) -> list[str]:
    """The answers that say the same thing in another way."""
    ways = next((ways for ways in _WAYS if any(name in way for way in ways)), ())
    return [other for way in ways if name not in way for other in way]


def has_wear(answers: Answers) -> bool:
    return "mtbf" in answers or all(
        any({*way} <= answers.keys() for way in ways) for ways in (PACE, SCATTER)
    )


def is_described(answers: Answers) -> bool:
    """Whether the questions that every machine has are answered, rightly or not."""
    excused = () if has_a_gauge(answers) else (*NEED_A_GAUGE, "inspection_cost")
    return has_wear(answers) and all(name in answers or name in excused for name in _BASICS)


def checked_answer(name: str, value: object) -> Any:
    """Only its kind is checked. A number out of range is kept, and `resolve` says what is wrong."""
    if name not in LABELS:
        raise InputError(f"Unknown answer {quoted(name)}.{suggestion(name, LABELS)}")
    if name in NUMBERS:
        return checked_number(value, f"{LABELS[name]} ({name})")
    if name in TEXTS:
        return checked_text(value, f"The {TEXTS[name].lower()}", MAX_UNIT_LENGTH)
    if name == "wear_curve":
        return checked_curve(value)
    options = CHOICES[name][1]
    if not (isinstance(value, type(next(iter(options)))) and value in options):
        allowed = ", ".join(str(option).lower() for option in options)
        raise InputError(f"The answer {quoted(name)} is {quoted(value)}. Use {allowed}.")
    return value
