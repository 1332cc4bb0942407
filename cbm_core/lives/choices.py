"""What the user may say about work orders or a table of lives."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from cbm_core.errors import InputError, quoted
from cbm_core.inputs.numbers import listed
from cbm_core.inputs.parameters import checked_number
from cbm_core.readings.kinds import LIVES, ORDERS

BREAKDOWN, PLANNED, INSPECTION, NOT_COUNTED = "breakdown", "planned", "inspection", "not counted"
SUSPENSION = "suspension"
ORDER_MARKS = {
    BREAKDOWN: "A breakdown",
    PLANNED: "A planned change",
    INSPECTION: "An inspection",
    NOT_COUNTED: "Not counted",
}
LIFE_MARKS = {BREAKDOWN: "A failure", SUSPENSION: "A suspension", NOT_COUNTED: "Not counted"}
ORDER_COLUMNS = {
    "unit": "Unit",
    "date": "Date done",
    "job": "Order type",
    "action": "What was done",
    "status": "Status",
    "description": "Description",
    "part": "Part",
    "order": "Order number",
    "cost": "Cost",
    "hours": "Hours down",
    "meter": "Hour meter, as the clock",
    "fitted": "Date first fitted",
}
LIFE_COLUMNS = {
    "age": "Age",
    "flag": "Failed or not",
    "entry": "Age at entry",
    "count": "Count",
    "mode": "Failure mode",
}


@dataclass(frozen=True)
class LifeChoices:
    """The arguments of `read_lives`.

    None means: work it out. A column of "" means that there is none.
    """

    kind: str | None = None
    unit: str | None = None
    date: str | None = None
    job: str | None = None
    action: str | None = None
    status: str | None = None
    description: str | None = None
    part: str | None = None
    order: str | None = None
    cost: str | None = None
    hours: str | None = None
    meter: str | None = None
    fitted: str | None = None
    age: str | None = None
    flag: str | None = None
    entry: str | None = None
    count: str | None = None
    mode: str | None = None
    marks: Mapping[str, str] = field(default_factory=dict)  # By order type, or by flag.
    done: Mapping[str, bool] = field(default_factory=dict)  # By status.
    parts: Sequence[str] = ()  # Names in the part's column, or else words in the description.
    same_job_days: float | None = None
    day_first: bool | None = None
    decimal: str | None = None

    def __post_init__(self) -> None:
        if self.kind not in (None, ORDERS, LIVES):
            raise InputError(f'The kind is {quoted(self.kind)}. Use "{ORDERS}" or "{LIVES}".')
        for name in (*ORDER_COLUMNS, *LIFE_COLUMNS):
            if not isinstance(getattr(self, name), str | None):
                raise InputError(f"{name} must be the name of a column.")
        known = [*(ORDER_MARKS | LIFE_MARKS)]
        if not isinstance(self.marks, Mapping) or any(
            mark not in known for mark in self.marks.values()
        ):
            raise InputError(
                "marks must give each value one of "
                f"{listed([quoted(mark) for mark in known], 'or')}."
            )
        if not isinstance(self.done, Mapping) or not all(
            isinstance(one, bool) for one in self.done.values()
        ):
            raise InputError("done must give each status true or false.")
        if not isinstance(self.parts, str | list | tuple):
            raise InputError("parts must be a list of names.")
        parts = [self.parts] if isinstance(self.parts, str) else self.parts
        object.__setattr__(self, "parts", tuple(map(str, parts)))
        object.__setattr__(self, "marks", {str(name): mark for name, mark in self.marks.items()})
        if (
            self.same_job_days is not None
            and checked_number(self.same_job_days, "same_job_days") < 0
        ):
            raise InputError("The days within which two orders are one job must be 0 or more.")
        if self.decimal not in (None, ".", ",") or self.day_first not in (None, True, False):
            raise InputError('The decimal mark must be "." or ",", and day_first true or false.')
