"""The one judge: how well a wearing part explains a proposed reading of the table."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cbm_core.model.arrays import Floats, Integers
from cbm_core.readings.columns import behaviour
from cbm_core.readings.columns.behaviour import Behaviour
from cbm_core.readings.columns.candidates import Candidate, Grouping
from cbm_core.readings.columns.roles import Roles
from cbm_core.readings.columns.weights import Clues, score_of

_WANDERS = 0.1  # Wear that moves one way less than this earns nothing from its heading.
_LEAST_FOR_A_CLOCK = 4


@dataclass(frozen=True, eq=False)
class Proposal:
    roles: Roles
    clues: Clues
    one_way: float
    reversals: float
    gains: Floats
    surprise: float  # The mean log miss of a reading that is foretold from the last.
    # Where there is one column of each.
    time: Candidate | None = None
    value: Candidate | None = None
    other_units: Grouping | None = None  # A close runner-up.

    @cached_property
    def score(self) -> float:
        return score_of(self.clues)

    def is_a_fallback_for(self, best: "Proposal") -> bool:
        """It must trend, and not be the same two columns the other way round."""
        is_swapped = (
            self.roles.time in best.roles.values and self.roles.values[0] is best.roles.time
        )
        return self.one_way > _WANDERS and not (is_swapped or self.clues["second_clock"])


def judged(roles: Roles, seen: Behaviour, place: int, time: Clues, wear: Clues) -> Proposal:
    """`place` is that of the wear among the columns that were observed."""
    gains, one_way = seen.gains[:, place], float(seen.one_way[place])
    if one_way <= _WANDERS and score_of(wear) > 0:
        wear = {}
    is_spelt_as_time = bool({"dates", "durations"} & time.keys())
    clues = {
        "moves_one_way": one_way,
        "foretold": float(seen.foretold[place]),
        "wanders": one_way <= _WANDERS,
        "second_clock": len(gains) >= _LEAST_FOR_A_CLOCK
        and behaviour.is_proportional(gains, seen.durations),
        "stands_still": 0 if is_spelt_as_time or not len(gains) else (seen.durations == 0).mean(),
    }
    reversals, surprise = float(seen.reversals[place]), float(seen.surprise[place])
    return Proposal(roles, {**time, **wear, **clues}, one_way, reversals, gains, surprise)


def judged_as_stacked(
    roles: Roles, key: Integers, times: Floats, values: Floats, time: Clues, wear: Clues
) -> Proposal:
    """For a layout whose rows hold several readings, given as one long stack."""
    some = behaviour.some_units(key)
    spread = np.array([behaviour.spread_of(values)])
    seen = behaviour.observe(key[some], times[some], values[some, None], spread)
    return judged(roles, seen, 0, time, wear)
