"""Where the columns could be read in another way than the one that was chosen."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from cbm_core.errors import Note, quoted
from cbm_core.inputs.numbers import listed
from cbm_core.readings import vocabulary as words
from cbm_core.readings.choices import Choices
from cbm_core.readings.columns import behaviour
from cbm_core.readings.columns.candidates import Candidate
from cbm_core.readings.columns.cells import Column
from cbm_core.readings.columns.judge import Proposal
from cbm_core.readings.columns.labels import Labels
from cbm_core.readings.columns.roles import Roles
from cbm_core.readings.columns.weights import CLOSE

_CLEARLY_LESS_SURPRISE = 0.1  # In logs: the readings are missed by a tenth less.
_TRENDS = 0.5  # The share of a column's moves that go one way on balance.
_NO_MEASURE = (
    "second_clock",
    "serial_as_wear",
    "row_number_as_wear",
    "durations_as_wear",
    "wear_headed_time",
    "wear_headed_counter",
    "headed_not",
    "counts_on",
)
_FEW_REVERSALS = 0.15  # With no more, the rows read well as one unit's.


def each_read_once(roles: Roles, best: Proposal, spare: list[Column], choices: Choices) -> Roles:
    """A name that is new in every row may be a unit's, or only a work order's."""
    if best.reversals < _FEW_REVERSALS and not choices.from_new:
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
        return replace(
            roles, doubts=(Note("read_once", message),) if choices.from_new is None else ()
        )
    return roles


def _rival(role: str, job: str, used: Sequence[Column], rival: Sequence[Column]) -> Note:
    first, second = (listed([quoted(column.name) for column in part]) for part in (used, rival))
    message = (
        f"{first} was taken as the {job}, but {second} would fit nearly as well. Choose which."
    )
    return Note(f"{role}_column", message)


def _close_to_the_best(ranked: Sequence[Proposal]) -> list[Proposal]:
    return [one for one in ranked[1:] if one.score > ranked[0].score - CLOSE]


def other_layout(ranked: Sequence[Proposal], choices: Choices) -> Iterator[Note]:
    """Only times across the top make another story of the same cells."""
    is_across = ranked[0].roles.time is None
    if any((one.roles.time is None) != is_across for one in _close_to_the_best(ranked)):
        taken = "across the top" if is_across else "down a column"
        yield Note(
            "layout",
            f"The times were taken to run {taken}, but the other way fits too. Choose the time.",
        )


def _is_a_truer_clock(rival: Proposal, best: Proposal) -> bool:
    """Dates win by their spelling, but machines that work unequally hard wear by their counters."""
    is_headed_so = rival.clues.get("headed_counter") or rival.clues.get("headed_running_time")
    is_a_counter = is_headed_so or (rival.time and rival.time.could_be_a_counter)
    if not ("dates" in best.clues and is_a_counter and rival.value is best.value):
        return False
    return rival.surprise < best.surprise - _CLEARLY_LESS_SURPRISE


def _only_dates_it(rival: Proposal, best: Proposal) -> bool:
    """Dates that explain the wear no better than a running time just say when it was read."""
    is_beside = "dates" in rival.clues and best.clues.get("headed_running_time")
    return bool(is_beside and rival.surprise > best.surprise - _CLEARLY_LESS_SURPRISE)


def _other_time(ranked: Sequence[Proposal], used: Candidate) -> Iterator[Note]:
    if truer := next((one.time for one in ranked if _is_a_truer_clock(one, ranked[0])), None):
        yield Note(
            "time_column",
            f"{quoted(used.column.name)} was taken as the time, but the wear follows "
            f"{quoted(truer.column.name)} more closely. Choose which.",
        )
        return
    rivals = (
        one.time
        for one in _close_to_the_best(ranked)
        if one.time and one.time is not used and not _only_dates_it(one, ranked[0])
    )
    for time in rivals:
        are_dates = time.column.holds_dates and used.column.holds_dates
        is_a_copy = not np.nan_to_num(time.times - used.times).any()
        in_step = are_dates and behaviour.is_proportional(np.diff(time.times), np.diff(used.times))
        if not (is_a_copy or in_step):
            yield _rival("time", "time", [used.column], [time.column])
            return


def _other_measure(ranked: Sequence[Proposal], roles: Roles) -> Iterator[Note]:
    """Of several measures that trend, only a heading or the user can say which is the wear."""
    best, close = ranked[0], _close_to_the_best(ranked)
    for one in ranked[1:]:
        if one.time is not best.time or one.roles.values[0] in roles.columns:
            continue
        # The same wear in other units, or counted from the other end, is no rival.
        if one.gains.shape == best.gains.shape and behaviour.is_proportional(one.gains, best.gains):
            continue
        is_a_measure = not any(one.clues.get(clue) for clue in _NO_MEASURE)
        is_outranked = best.clues.get("headed_wear") and not one.clues.get("headed_wear")
        trends = one.one_way > _TRENDS and one.roles.units == best.roles.units
        if one in close or (trends and is_a_measure and not is_outranked):
            yield _rival("value", "wear", best.roles.values, one.roles.values)
            return


def runners_up(ranked: Sequence[Proposal], roles: Roles, choices: Choices) -> Iterator[Note]:
    best = ranked[0]
    assert best.time and best.value
    if choices.value is None:
        yield from _other_measure(ranked, roles)
    other_times = list(_other_time(ranked, best.time))
    if choices.time is None and not (other_times or best.time.is_plainly_a_time):
        yield Note(
            "time_column",
            f"No column is plainly a time. {quoted(best.time.column.name)} was taken, so every "
            "interval will be counted in it. Check that it is how long each unit had run.",
        )
    yield from other_times
    if best.other_units and not roles.part:
        used, rival = (
            [one.column for one in part] for part in (best.roles.units, best.other_units)
        )
        if {*used} < {*rival}:
            (extra,) = {*rival} - {*used}
            yield Note(
                "unit_column",
                "Readings at one time were averaged, as passes of one inspection, but "
                f"{quoted(extra.name)} tells them apart. If it names units, choose it as a unit.",
            )
        else:
            yield _rival("unit", "unit", used, rival)
    if roles.year_and_month and choices.year_month is None:
        cell = best.time.column.cite(~best.time.column.missing)
        yield Note(
            "year_month", f"{cell}, which was read as a year and a month. Say if it is a counter."
        )
