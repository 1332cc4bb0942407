"""Every scenario parameter, declared once for validation, sliders, links and exports."""

import math
from dataclasses import dataclass
from numbers import Real

from cbm_core.errors import InputError, quoted

# Wide enough for any units; narrow enough that no product of parameters overflows.
SMALLEST, LARGEST = 1e-30, 1e30
MODELS = {"paper": "Paper's equations", "exact": "Exact"}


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


def checked_count(value: object, subject: str, least: int, most: int) -> int:
    number = checked_number(value, subject)
    if not (number.is_integer() and least <= number <= most):
        raise InputError(
            f"{subject} is {number:g}. Enter a whole number from {least:,} to {most:,}."
        )
    return int(number)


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
        if number > self.most:
            remedy = f"at most {self.most:g}" + " (0.1 means 10 %)" * (self.most == 1)
        elif number <= 0 < self.least:
            remedy = "a value above 0"
        elif number < 0:
            remedy = "0 or more"
        elif 0 < number < max(self.least, SMALLEST):
            remedy = f"at least {max(self.least, SMALLEST):g}"
        else:
            return number
        raise InputError(f"{self.subject} is {number:g}. Enter {remedy}.")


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
        "The wear, counted from new, at which the machine has failed. It runs on, making more "
        "defects, until an inspection finds it.",
        least=SMALLEST),
    Parameter(
        "inspection_cost", "Inspection cost", "Ci", "Costs", "{currency}",
        "What it costs to measure the wear once."),
    Parameter(
        "preventive_cost", "Preventive cost", "Cp", "Costs", "{currency}",
        "What it costs to make a worn machine as good as new before it fails."),
    Parameter(
        "corrective_cost", "Corrective cost", "Cc", "Costs", "{currency}",
        "What it costs to make a failed machine as good as new."),
    Parameter(
        "setup_cost", "Set-up cost", "Cs", "Costs", "{currency}",
        "Paid at the start of every production run, on top of the maintenance."),
    Parameter(
        "holding_cost", "Holding cost", "Ch", "Costs", "{currency} per item per {time}",
        "What it costs to keep one item in stock for one unit of time."),
    Parameter(
        "production_rate", "Production rate", "ρ", "Rates", "items per {time}",
        "Output while the machine runs. For an asset with no stock, such as a pump, make it equal "
        "to the demand rate.",
        least=SMALLEST),
    Parameter(
        "demand_rate", "Demand rate", "d", "Rates", "items per {time}",
        "How fast the output is used. The surplus goes to stock, and the next run starts when "
        "the stock is gone.",
        least=SMALLEST),
    Parameter(
        "worn_defect_share", "Worn defect share", "αp", "Quality", "0 to 1",
        "The share of items that are defective while the machine is worn but has not failed. "
        "0.1 means 10 %.",
        most=1),
    Parameter(
        "worn_defect_cost", "Worn defect cost", "Cnc,p", "Quality", "{currency} per item",
        "The cost of scrapping or reworking one defective item from a worn machine."),
    Parameter(
        "failed_defect_share", "Failed defect share", "αf", "Quality", "0 to 1",
        "The share of items that are defective once the machine has failed. 0.4 means 40 %.",
        most=1),
    Parameter(
        "failed_defect_cost", "Failed defect cost", "Cnc,f", "Quality", "{currency} per item",
        "The cost of scrapping or reworking one defective item from a failed machine."),
    Parameter(
        "quality_threshold", "Quality threshold", "Xq", "Quality", "{wear}",
        "The wear at which defects start. Left empty, they start at the maintenance threshold, as "
        "in the paper. Only the exact model uses it.",
        optional=True),
    Parameter(
        "maintenance_duration", "Maintenance duration", "MD", "Limits", "{time}",
        "How long maintenance takes. The stock from an average run must last this long."),
    Parameter(
        "max_failure_probability", "Failure chance limit", "", "Limits", "0 to 1",
        "The highest chance you accept that a run ends in failure. 0.05 means one run in twenty. "
        "Leave it empty for no limit.",
        least=1e-9, most=1, optional=True),
)}
# fmt: on
