"""Where the columns could be read in another way than the one that was chosen."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import permutations

import numpy as np

from cbm_core.errors import Note, quoted
from cbm_core.inputs.numbers import listed
from cbm_core.model.arrays import Floats
from cbm_core.readings import evidence, guessing
from cbm_core.readings import vocabulary as words
from cbm_core.readings.cells import Column
from cbm_core.readings.choices import Choices
from cbm_core.readings.guessing import Candidate, Guess
from cbm_core.readings.labels import Labels, combined
from cbm_core.readings.roles import Roles


def each_read_once(roles: Roles, best: Guess, spare: list[Column], choices: Choices) -> Roles:
    """A name that is new in every row may be a unit's, or only a work order's."""
    if best.reversals < 0.15 and not choices.from_new:
        return roles
    for column in spare[:8]:
        named = bool(words.UNIT.search(words.plain(column.name)))
        if (
            column in roles.columns
            or column.holds_dates
            or len(column.distinct[1]) < 0.8 * len(column.codes)
        ):
            continue
        if column.holds_numbers and (not named or Candidate(column).is_index):
            continue
        if named or choices.from_new:
            return replace(roles, units=(Labels.of(column),))
        message = (
            f"Every row has its own {quoted(column.name)}. They were read as one unit. If each is "
            "a unit that was read once, say that every unit was new at time 0."
        )
        return replace(roles, doubts=(Note("read_once", message),) * (choices.from_new is None))
    return roles


def runners_up(guesses: list[Guess], roles: Roles, choices: Choices) -> Iterator[Note]:
    best = guesses[0]
    close = [guess for guess in guesses[1:] if guess.score > best.score - guessing.CLOSE]
    taken = set(roles.columns)

    def doubt(role: str, job: str, used: str, rival: str) -> Note:
        return Note(
            f"{role}_column",
            f"{used} was taken as the {job}, but {rival} would fit nearly as well. Choose which.",
        )

    for guess in close:
        # The same wear in other units, or counted from the other end, is no rival.
        same = guess.gains.shape == best.gains.shape and evidence.is_proportional(
            guess.gains, best.gains
        )
        if (
            guess.time is best.time
            and guess.value.column not in taken
            and not same
            and choices.value is None
        ):
            yield doubt(
                "value", "wear", quoted(best.value.column.name), quoted(guess.value.column.name)
            )
            break
    if (
        choices.value is None
        and best.one_way < 0.1
        and len(best.gains) > 5
        and not close
        and guesses[1:]
    ):
        yield Note(
            "value_column",
            f"{quoted(best.value.column.name)} was taken as the wear, but it hardly moves one "
            "way. Check it.",
        )
    for guess in close:
        if guess.time is not best.time and not (
            guess.time.column.holds_dates
            and best.time.column.holds_dates
            and evidence.is_proportional(np.diff(guess.time.times), np.diff(best.time.times))
        ):
            yield doubt(
                "time", "time", quoted(best.time.column.name), quoted(guess.time.column.name)
            )
            break
    if best.other_units and best.units:
        used, rival = (
            listed([quoted(one.column.name) for one in units])
            for units in (best.units, best.other_units)
        )
        yield doubt("unit", "unit", used, rival)
    if roles.year_and_month and choices.year_month is None:
        cell = best.time.column.cite(~best.time.column.missing)
        yield Note(
            "year_month", f"{cell}, which was read as a year and a month. Say if it is a counter."
        )


class _Meter:
    """The readings under one label."""

    def __init__(self, name: str, gains: Floats, durations: Floats, readings: Floats) -> None:
        self.rate, self.one_way = (
            float(np.quantile(gains / durations, [0.25, 0.5, 0.75]).mean()),
            abs(np.sign(gains).mean()),
        )
        self.low, self.high = np.quantile(readings, [0.05, 0.95])
        heading = words.wear_weight(words.plain(name)) - words.time_weight(words.plain(name))
        self.likeness = (self.one_way > 0.4, heading, -abs(self.rate))

    def differs_from(self, other: "_Meter", on_the_same_units: bool) -> bool:
        if self.one_way < 0.6:
            return False
        apart, ratio = (
            self.high < other.low or other.high < self.low,
            other.rate / (self.rate or 1e-300),
        )
        if other.one_way > 0.7:
            return bool(ratio < 0 or (apart and ratio > (2.5 if on_the_same_units else 50)))
        # The other wanders, as a temperature or a vibration does.
        return bool(
            apart and other.one_way < 0.5 and other.high - other.low > 2 * (self.high - self.low)
        )


def one_meter(roles: Roles, best: Guess, spare: list[Column]) -> Roles:
    """Readings of two things in one column: they go opposite ways, or at wholly different rates."""
    few = [c for c in spare[:20] if not c.holds_numbers and len({*c.sample}) <= 8]
    if not (few := [column for column in few if 1 < len(column.distinct[1]) <= 8]):
        return roles
    times, values = best.time.times, best.value.values
    key = combined([one.codes for one in roles.units], len(times))
    some = evidence.some_units(key) if len(key) > 50_000 else np.arange(len(key))
    order = some[np.lexsort((times[some], key[some]))]
    gains, durations = np.diff(values[order]), np.diff(times[order])
    paired = (np.diff(key[order]) == 0) & (durations > 0) & np.isfinite(gains)
    for labels in map(Labels.of, few):
        meter = labels.codes[order]
        if (paired & (np.diff(meter) != 0)).any():
            continue
        meters = {
            code: _Meter(name, gains[pairs], durations[pairs], values[order][1:][pairs])
            for code, name in enumerate(labels.names)
            if (pairs := paired & (meter[1:] == code)).sum() >= 3
        }
        crossed = len(roles.units) > 1
        if not any(
            one.differs_from(other, crossed) for one, other in permutations(meters.values(), 2)
        ):
            continue
        kept = max(meters.items(), key=lambda item: item[1].likeness)[0]
        message = (
            f"{quoted(best.value.column.name)} seems to hold different meters, told apart by "
            f"{quoted(labels.column.name)}. Only {quoted(labels.names[kept])} was read. Choose the "
            "rows to keep."
        )
        units = tuple(one for one in roles.units if one.column is not labels.column)
        return replace(
            roles,
            units=units,
            wanted=labels.codes == kept,
            meter=(labels.column.name, labels.names[kept]),
            doubts=(*roles.doubts, Note("two_meters", message)),
        )
    return roles
