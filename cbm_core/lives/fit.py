"""`fit_lives`: the Weibull that engineers expect, and the model to decide with."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from cbm_core.errors import InputError, Note, quoted, refusing_cleanly
from cbm_core.inputs.numbers import counted, listed, number, significant
from cbm_core.inputs.parameters import LARGEST, checked_number
from cbm_core.lives.matching import matched
from cbm_core.lives.result import Lives
from cbm_core.lives.weibull import SHAPES, Likelihood, mean_in_scales
from cbm_core.model.no_gauge import WHOLE_LIFE, at_random

# With no wear-out shown, the doubt is still worth a fixed age if the shape is believed to be this.
_WORTH_AN_AGE = 1.1
_MOST_MODES = 12
_SURE = 0.95


class NoFailureError(InputError):
    """The lives give no shape."""


@dataclass(frozen=True, eq=False)
class LifeFit:
    """The likeliest Weibull, S(t) = exp(−(t / scale)^shape), with every failure mode pooled."""

    lives: pd.DataFrame = field(repr=False)
    given_shape: float | None = None
    modes: Mapping[str, "LifeFit"] = field(
        default_factory=dict
    )  # Each apart, if there are several.

    @cached_property
    def _likelihood(self) -> Likelihood:
        return Likelihood(self.lives, self.given_shape)

    @property
    def failures(self) -> int:
        return int(self.lives["count"][self.lives["failed"]].sum())

    @property
    def suspensions(self) -> int:
        return int(self.lives["count"].sum()) - self.failures

    @property
    def shape(self) -> float:
        return self._likelihood.shape

    @property
    def scale(self) -> float:
        return self._likelihood.scale

    @property
    def b10(self) -> float:
        return self.age_by_which(0.1)[0]

    @property
    def mtbf(self) -> float:
        """The mean life of a part that is left to fail."""
        return self.scale * float(mean_in_scales(self.shape))

    def age_by_which(self, share: float) -> tuple[float, float, float]:
        """The age by which this share has failed, and the two ends of its 95 % range."""
        return self._likelihood.with_range(lambda shape: (-math.log1p(-share)) ** (1 / shape))

    @cached_property
    def intervals(self) -> dict[str, tuple[float, float]]:
        """95 % likelihood-ratio ranges for shape, scale, b10 and mtbf."""
        return {
            "shape": self._likelihood.shape_range,
            "scale": self._likelihood.with_range(np.ones_like)[1:],
            "b10": self.age_by_which(0.1)[1:],
            "mtbf": self._likelihood.with_range(mean_in_scales)[1:],
        }

    @property
    def wears_out(self) -> bool:
        """Whether the lives show, beyond chance, that older parts fail more often."""
        return any(fit._likelihood.shape_range[0] > 1 for fit in self.modes.values() or [self])

    @property
    def fails_young(self) -> bool:
        return self._likelihood.shape_range[1] < 1

    @property
    def _failure_rate(self) -> float:
        return max(self.failures, 1) / _time_in_service(self.lives)

    @property
    def at_random(self) -> dict[str, Any]:
        """A scenario's fields, if age is taken to foretell nothing."""
        return at_random(significant(1 / self._failure_rate, 6)) | {"can_inspect": False}

    @cached_property
    def predictive(self) -> dict[str, Any]:
        """A scenario's fields for the next part, given what the lives leave unknown.

        Modes that show no wear-out come at a constant rate.
        """
        wearing = [fit for fit in self.modes.values() if fit.wears_out] or [self]
        if not self.wears_out and self._likelihood.believed_shape < _WORTH_AN_AGE:
            return self.at_random
        wear, sudden = matched(
            lambda ages: np.prod([fit._likelihood.next_survives(ages) for fit in wearing], axis=0),
            float(self.lives["age"].max()),
        )
        if self not in wearing:
            sudden += sum(fit._failure_rate for fit in self.modes.values() if fit not in wearing)
        fields = {
            "failure_threshold": WHOLE_LIFE,
            "sudden_rate": significant(sudden, 6),
            "can_inspect": False,
        }
        return wear.fields | fields

    @property
    def warnings(self) -> tuple[Note, ...]:
        young = [name for name, fit in (self.modes or {"": self}).items() if fit.fails_young]
        found = []
        if young:
            which = f" by {listed([quoted(name) for name in young])}" if self.modes else ""
            found.append(
                Note(
                    "fail_young",
                    f"Parts fail young{which}: a new one is likelier to fail than an old one. "
                    "Look for the cause in how they are fitted or made, as changing them sooner "
                    "only adds such failures.",
                )
            )
        elif not self.wears_out:
            found.append(
                Note(
                    "no_wear_out",
                    "The lives show no wear-out: the shape's range includes 1, so a fixed age "
                    "cannot be shown to pay.",
                )
            )
        if self.given_shape:
            cautious = (
                " With no failure yet, the first is taken to be imminent, which is cautious."
                if not self.failures
                else ""
            )
            found.append(
                Note(
                    "shape_given",
                    f"The Weibull shape of {number(self.given_shape, 3)} was given, and not "
                    f"fitted.{cautious}",
                )
            )
        return tuple(found)


def _time_in_service(lives: pd.DataFrame) -> float:
    return float(lives["count"] @ (lives["age"] - lives["entry"]))


@refusing_cleanly("No Weibull could be fitted to these lives. Check the ages.")
def fit_lives(lives: Lives | pd.DataFrame, shape: float | None = None) -> LifeFit:
    """Fit a Weibull by maximum likelihood. Give `shape` if it is known, or if nothing has failed.

    A life adds ln f(age), or ln S(age) for a suspension, less ln S(entry). A DataFrame needs `age`
    and `failed`, and may have `entry`, `count` and `mode`. Read the result's `warnings`.
    """
    table = _checked(lives.table if isinstance(lives, Lives) else lives)
    if shape is not None and not SHAPES[0] <= checked_number(shape, "The shape") <= SHAPES[1]:
        raise InputError(
            f"The shape is {shape:g}. Enter a value from {SHAPES[0]:g} to {SHAPES[1]:g}."
        )
    if shape is None and not table["failed"].any():
        raise NoFailureError(_what_no_failure_proves(table))
    names = table["mode"][table["failed"]].value_counts().index
    if shape or not 1 < len(names) <= _MOST_MODES:
        return LifeFit(table, shape)
    modes = {
        str(name) or "Not given": LifeFit(
            table.assign(failed=table["failed"] & (table["mode"] == name))
        )
        for name in names
    }
    return LifeFit(table, None, modes)


def _what_no_failure_proves(lives: pd.DataFrame) -> str:
    total, count = _time_in_service(lives), int(lives["count"].sum())
    least = number(significant(total / -math.log(1 - _SURE), 2))
    return (
        f"None of the {counted(count, 'life')} ended in failure, over a time of "
        f"{number(significant(total, 3))} in all. "
        f"If failures come at random, the MTBF is over {least}, with 95 % confidence. Nothing is "
        f"known beyond the oldest part's age of {number(lives['age'].max(), 3)}. To go on, give a "
        "Weibull shape (shape)."
    )


def _checked(given: object) -> pd.DataFrame:
    if not isinstance(given, pd.DataFrame) or not {"age", "failed"} <= {*given.columns}:
        raise InputError(
            "fit_lives takes the result of read_lives, or a DataFrame with age and failed."
        )
    lives = pd.DataFrame({"entry": 0.0, "count": 1, "mode": ""}, given.index)
    lives = lives.assign(
        **{name: given[name] for name in ("age", "failed", *lives.columns) if name in given}
    )
    if not lives["failed"].isin([0, 1]).all():
        raise InputError("Each life's failed must be true or false.")
    numbers = lives[["age", "entry", "count"]].apply(pd.to_numeric, errors="coerce").astype(float)
    age, entry, count = (numbers[name] for name in numbers)
    is_sound = (
        (age > 0)
        & (age <= LARGEST)
        & entry.between(0, age)
        & count.between(0, 1e12)
        & (count % 1 == 0)
    )
    if not is_sound.all():
        raise InputError(
            f"Life {int((~is_sound).argmax()) + 1} needs an age above 0, an entry from 0 to that "
            "age, and a whole count."
        )
    lives = lives.assign(
        age=age,
        entry=entry,
        count=count,
        failed=lives["failed"].astype(bool),
        mode=lives["mode"].fillna("").astype(str),
    )
    if (lives := lives[(count > 0) & (age > entry)]).empty:
        raise InputError("There are no lives to fit.")
    return pd.DataFrame(lives.reset_index(drop=True))
