"""Proposals in which one column holds every time: long tables, and wide ones."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import chain
from typing import NamedTuple

import numpy as np

from cbm_core.model.arrays import Floats, Integers
from cbm_core.readings import vocabulary as words
from cbm_core.readings.columns import behaviour
from cbm_core.readings.columns.behaviour import Behaviour
from cbm_core.readings.columns.candidates import Candidate, Grouping
from cbm_core.readings.columns.judge import Proposal, judged
from cbm_core.readings.columns.labels import combined
from cbm_core.readings.columns.roles import Roles
from cbm_core.readings.columns.weights import Clues, score_of

_MOST_TIMES, _MOST_VALUES = 3, 30
_HOPELESS = 0.9  # A time whose own clues are this far behind is not tried.
_SURE_TIME = 0.9  # One whose own clues reach this may start again with no penalty.
_CLOSE_GROUPING = 0.03
_MANY_PASSES, _STRAY_PASSES = 0.4, 0.1  # Shares of the readings.
_USUAL_PASSES = 3  # At one visit.


class _Grouped(NamedTuple):
    seen: Behaviour
    scores: Floats  # For each column of values.
    starts_again: bool


def with_one_time(
    times: Sequence[Candidate], values: Sequence[Candidate], options: Mapping[Grouping, float]
) -> Iterator[Proposal]:
    """Each pairing of a time with a wear, under the units that suit it."""
    by_heading = {"wear": 0, "measured": 1, "": 2, "not": 3}
    values = sorted(values, key=lambda value: by_heading[words.wear_word(value.name)])[
        :_MOST_VALUES
    ]
    if len(times) > _MOST_VALUES:
        times = sorted(times, key=lambda time: not words.says_time(time.name))[:_MOST_VALUES]
    times = sorted(times, key=lambda time: -score_of(time.as_time))[:_MOST_TIMES]
    if not values:
        return
    matrix = np.column_stack([value.values for value in values])
    spreads = np.array([behaviour.spread_of(value.values) for value in values])
    as_wear = _clues_to_wear(values)
    keys = {units: combined([one.codes for one in units], len(matrix)) for units in options}
    rows = {units: behaviour.some_units(key) for units, key in keys.items()}
    for time in times:
        is_behind = score_of(time.as_time) <= score_of(times[0].as_time) - _HOPELESS
        if is_behind and not (times[0].is_a_clock and time.could_be_a_counter):
            continue
        tried = {
            units: _grouped(
                keys[units][some], time.times[some], matrix[some], spreads, options[units]
            )
            for units, some in rows.items()
            if all(one.column is not time.column for one in units)
        }
        for place, value in enumerate(values):
            free = {
                units: max(ways, key=lambda way: way.scores[place])
                for units, ways in tried.items()
                if all(value.column is not one.column for one in units)
            }
            if value.column is not time.column and free:
                yield _under_best_units(time, value, place, free, as_wear[place])


def _clues_to_wear(values: Sequence[Candidate]) -> list[Clues]:
    nominals = [one.values for one in values if words.NOMINAL.search(one.name)]
    near = (any(behaviour.comes_near(one.values, size) for size in nominals) for one in values)
    return [{**v.as_wear, "starts_at_nominal": at} for v, at in zip(values, near, strict=True)]


def _grouped(
    key: Integers, times: Floats, values: Floats, spreads: Floats, own: float
) -> list[_Grouped]:
    """With each unit's rows sorted together and, where its time starts again, also life by life."""
    turns = len(behaviour.restarts(key, times)[1])
    lives = behaviour.split_at_restarts(key, times)
    are_few = lives is not None and turns < len(np.unique(key)) / 2
    clues = {
        "some_restarts" if are_few else "many_restarts": turns > 0,
        "turns_back": turns / len(key),
        "in_blocks": turns and behaviour.blocks_start_again(key, times),
    }
    ways = [behaviour.observe(k, times, values, spreads) for k in (key, lives) if k is not None]
    if (ways[0].durations == 0).any() and np.sign(np.nan_to_num(np.diff(times))).sum() < 0:
        # In a log that is newest first, one visit's readings may be so too.
        ways.append(behaviour.observe(key[::-1], times[::-1], values[::-1], spreads))
    return [_Grouped(seen, own + score_of(clues) - seen.surprise, turns > 0) for seen in ways]


def _under_best_units(
    time: Candidate,
    value: Candidate,
    place: int,
    tried: Mapping[Grouping, _Grouped],
    as_wear: Clues,
) -> Proposal:
    units, *others = sorted(tried, key=lambda units: -tried[units].scores[place])
    best = tried[units]
    # Only a rival that names other units, and not merely more or fewer, is worth a doubt.
    rivals = (
        other
        for other in others
        if tried[other].scores[place] > best.scores[place] - _CLOSE_GROUPING
        and len(tried[other].seen.gains) != len(best.seen.gains)
        and not ({*other} <= {*units} or {*units} <= {*other})
    )
    as_time = {
        **time.as_time,
        "starts_again": best.starts_again and score_of(time.as_time) < _SURE_TIME,
        "plant_counter": behaviour.is_shared(time.times, value.values),
    }
    roles = Roles(units, time.column, (value.column,))
    counts_on = value.could_be_a_counter and not (best.seen.gains[:, place] < 0).any()
    found = judged(roles, best.seen, place, as_time, {**as_wear, "counts_on": counts_on})
    finer = (other for other in others if _parts_the_passes(other, units, tried))
    return replace(found, time=time, value=value, other_units=next(chain(rivals, finer), None))


def _parts_the_passes(finer: Grouping, units: Grouping, tried: Mapping[Grouping, _Grouped]) -> bool:
    """Like units that are read on one day look like passes. Only a column of names says not."""
    if not {*units} < {*finer} or len(finer) > len(units) + 1:
        return False
    (extra,) = {*finer} - {*units}
    are_numbered_passes = extra.column.holds_numbers and len(extra.names) <= _USUAL_PASSES
    if are_numbered_passes or words.PASS.search(words.plain(extra.column.name)):
        return False
    before, after = (tried[one].seen.durations for one in (units, finer))
    were_passes = np.count_nonzero(before == 0) > _MANY_PASSES * len(before)
    are_followed = np.count_nonzero(after) > len(before) / 2  # An order's number is new each time.
    return bool(were_passes and are_followed and (after == 0).mean() < _STRAY_PASSES)
