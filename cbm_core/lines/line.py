"""A line of parts that are read on one round, and the rule that each follows."""

from dataclasses import dataclass, replace
from typing import Any

from cbm_core.errors import Note
from cbm_core.inputs.numbers import listed
from cbm_core.model.scenario import Scenario

MOST_PARTS = 20
# What a line leaves out, as a user would name it.
_LEFT_OUT = {
    "lead_time": "lead time",
    "holding_cost": "stock",
    "maintenance_duration": "maintenance duration",
}


@dataclass(frozen=True)
class Line:
    parts: tuple[Scenario, ...]
    stop_cost: float
    interval: float
    rounds_a_shutdown: int = 0  # 0 if there are no shutdowns.


def in_a_line(part: Scenario) -> Scenario:
    """The line runs without a pause, and a part is changed at the round that calls for it."""
    nil: dict[str, Any] = dict.fromkeys(_LEFT_OUT, 0.0)
    return replace(part, model="exact", demand_rate=part.production_rate, **nil)


def left_out(part: Scenario, name: str) -> list[Note]:
    unused = [words for field, words in _LEFT_OUT.items() if getattr(part, field)]
    if part.holds_stock:
        unused.append("idle time")
    if part.model == "paper":
        unused.append("use of the paper's equations")
    return (
        [Note("left_out", f"A line does not count the {listed(unused)} of {name}.")]
        if unused
        else []
    )


def with_the_stop(part: Scenario, stop_cost: float) -> Scenario:
    """For a part that is maintained alone, so that each of its jobs stops the line."""
    jobs = ("preventive_cost", "corrective_cost", "repair_cost")
    return replace(in_a_line(part), **{job: getattr(part, job) + stop_cost for job in jobs})


def price_of_a_round(part: Scenario) -> float:
    """A part with no gauge is looked at only if its failure would be hidden."""
    return part.inspection_cost if part.can_inspect or not part.failure_stops else 0.0
