"""Readings of two things in one column, or of one thing in two measures."""

import re
from dataclasses import replace
from itertools import permutations

import numpy as np

from cbm_core.errors import Note, quoted
from cbm_core.model.arrays import Floats
from cbm_core.readings import vocabulary as words
from cbm_core.readings.columns import behaviour
from cbm_core.readings.columns.candidates import Candidate
from cbm_core.readings.columns.cells import Column
from cbm_core.readings.columns.labels import Labels, combined
from cbm_core.readings.columns.roles import Roles

_MOST_METERS = 8
_CLEAR_WAY, _SOME_WAY, _NO_WAY = 0.7, 0.6, 0.5  # The net share of a meter's gains that go one way.
# Rates this many times apart are of different things: on the same units, and on others.
_APART_TOGETHER, _APART_ELSEWHERE = 2.5, 50


class _Meter:
    """The readings under one label."""

    def __init__(self, name: str, gains: Floats, durations: Floats, readings: Floats) -> None:
        self.rate, self.one_way = (
            float(np.quantile(gains / durations, [0.25, 0.5, 0.75]).mean()),
            abs(np.sign(gains).mean()),
        )
        self.low, self.high = np.quantile(readings, [0.05, 0.95])
        said = words.plain(name)
        heading = (
            not words.says_time(said),
            *(words.wear_word(said) == w for w in ("wear", "measured", "")),
        )
        self.likeness = (self.one_way > 0.4, heading, -abs(self.rate))

    def differs_from(self, other: "_Meter", on_the_same_units: bool) -> bool:
        if self.one_way < _SOME_WAY:
            return False
        apart, ratio = (
            self.high < other.low or other.high < self.low,
            other.rate / (self.rate or 1e-300),
        )
        if other.one_way > _CLEAR_WAY:
            return bool(
                ratio < 0
                or (apart and ratio > (_APART_TOGETHER if on_the_same_units else _APART_ELSEWHERE))
            )
        # The other wanders, as a temperature or a vibration does.
        return bool(
            apart
            and other.one_way < _NO_WAY
            and other.high - other.low > 2 * (self.high - self.low)
        )


def one_meter(roles: Roles, time: Candidate, value: Candidate, spare: list[Column]) -> Roles:
    """Readings of two things in one column: they go opposite ways, or at wholly different rates."""
    few = [c for c in spare[:20] if not c.holds_numbers and len({*c.sample}) <= _MOST_METERS]
    if not (few := [column for column in few if 1 < len(column.distinct[1]) <= _MOST_METERS]):
        return roles
    times, values = time.times, value.values
    key = combined([one.codes for one in roles.units], len(times))
    some = behaviour.some_units(key) if len(key) > 50_000 else np.arange(len(key))
    order = some[np.lexsort((times[some], key[some]))]
    gains, durations = np.diff(values[order]), np.diff(times[order])
    paired = (np.diff(key[order]) == 0) & (durations > 0) & np.isfinite(gains)
    for labels in map(Labels.of, few):
        if _names_measures(labels):
            return _only(
                roles,
                labels,
                int(np.bincount(labels.codes + 1)[1:].argmax()),
                "two_measures",
                "comes in more than one unit of measure, given by",
            )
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
        return _only(
            roles, labels, kept, "two_meters", "seems to hold different meters, told apart by"
        )
    return roles


def _names_measures(labels: Labels) -> bool:
    return len(labels.names) > 1 and all(
        re.fullmatch(words.MEASURE, name.lower()) for name in labels.names
    )


def _only(roles: Roles, labels: Labels, kept: int, code: str, finding: str) -> Roles:
    column, name = labels.column.name, labels.names[kept]
    message = (
        f"The log {finding} {quoted(column)}. Only {quoted(name)} was read. Choose the rows to "
        "keep."
    )
    return replace(
        roles,
        units=tuple(one for one in roles.units if one.column is not labels.column),
        wanted=labels.codes == kept,
        meter=(column, name),
        doubts=(*roles.doubts, Note(code, message)),
    )
