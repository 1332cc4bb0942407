"""What a plant does about wear. Times are running time, and wear is counted from new."""

from bisect import bisect_left
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from cbm_core.errors import InputError
from cbm_core.inputs.parameters import Pairs, checked_number, checked_steps
from cbm_core.model.arrays import Floats

Held = tuple[float | None, float | None]  # An interval and a threshold that must be kept.
FREE: Held = (None, None)


@dataclass(frozen=True)
class Inspect:
    """Inspect, and plan a change once a reading reaches the threshold.

    After a reading, the wait is the interval of the last step (wear, interval) at or below it. One
    step is a fixed interval, and more are a schedule.
    """

    kind: ClassVar[str] = "inspect"
    steps: Pairs
    threshold: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "steps", checked_steps(self.steps))
        threshold = checked_number(self.threshold, "The schedule's threshold")
        if threshold < 0:
            raise InputError(f"The schedule's threshold is {threshold:g}. Enter 0 or more.")
        object.__setattr__(self, "threshold", threshold)

    @classmethod
    def every(cls, interval: float, threshold: float) -> "Inspect":
        return cls(((0.0, interval),), threshold)

    @property
    def interval(self) -> float:
        """That of a new part."""
        return self.steps[0][1]

    @property
    def intervals(self) -> list[float]:
        """Those that can come to be used, shortest first."""
        return sorted({interval for _, interval in self.within(np.inf).steps})

    @property
    def ends(self) -> list[float]:
        """The reading up to which each step applies."""
        return [*(start for start, _ in self.steps[1:]), self.threshold]

    @property
    def is_schedule(self) -> bool:
        return len(self.intervals) > 1

    def within(self, failure: float) -> "Inspect":
        """As it acts on a part that fails at this wear, which is repaired whatever it says."""
        threshold = min(self.threshold, failure)
        reached = bisect_left([start for start, _ in self.steps], threshold)
        return Inspect(self.steps[: max(reached, 1)], threshold)

    def onward_from(self, worn: float) -> "Inspect":
        """As it acts on a part that starts with this wear, and is read exactly."""
        later = [(start, interval) for start, interval in self.steps if start > worn]
        return Inspect(((0.0, self.interval_at(np.array(worn)).item()), *later), self.threshold)

    def interval_at(self, worn: Floats) -> Floats:
        starts, intervals = np.array(self.steps).T
        # A reading exactly at a step must not slip under it by a rounding error.
        return np.asarray(intervals[np.searchsorted(starts * (1 - 1e-12), worn, "right") - 1])


@dataclass(frozen=True)
class FixedAge:
    """Change the part at this age. The date is known ahead, so there is no lead time."""

    kind: ClassVar[str] = "fixed_age"
    age: float


@dataclass(frozen=True)
class RunToFailure:
    """Repair the machine when it stops."""

    kind: ClassVar[str] = "run_to_failure"


Policy = Inspect | FixedAge | RunToFailure


class Rule(NamedTuple):
    """Three wears at which a part in a line is changed. With no gauge, they are ages."""

    threshold: float  # It stops the line.
    with_others: float  # If another part has stopped the line.
    at_shutdown: float


def as_it_acts(policy: Policy, failure: float) -> Policy:
    return policy.within(failure) if isinstance(policy, Inspect) else policy


def change_threshold(policy: Policy, failure: float) -> float:
    """The wear from which a part is changed: any, at a fixed age."""
    if isinstance(policy, Inspect):
        return policy.threshold
    return 0.0 if isinstance(policy, FixedAge) else failure
