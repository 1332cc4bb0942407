"""Stage 3: the job of each column, with a doubt wherever another reading of the table is close."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import permutations

import numpy as np

from cbm_core.arrays import Flags
from cbm_core.errors import InputError, Note, quoted
from cbm_core.readings import evidence, guessing
from cbm_core.readings import vocabulary as words
from cbm_core.readings.cells import Column, looks_like_a_value
from cbm_core.readings.choices import Choices, Names
from cbm_core.readings.guessing import Candidate, Guess
from cbm_core.readings.labels import Labels, combined
from cbm_core.readings.table import Table
from cbm_core.units import listed

MAX_UNIT_COLUMNS = 3
_Pair = tuple[Candidate, Candidate]


@dataclass(frozen=True, eq=False)
class Roles:
    units: tuple[Labels, ...]
    time: Column | None  # None if the times run across the top.
    values: tuple[Column, ...]
    earlier: tuple[Column, Column] | None = None  # The previous time and reading, in the same row.
    time_of_day: Column | None = None
    year_and_month: bool = False
    wanted: Flags | None = None  # The rows of one meter, where a column holds several.
    meter: tuple[str, ...] = ()
    doubts: tuple[Note, ...] = ()

    @property
    def columns(self) -> list[Column]:
        clock = [c for c in (self.time, self.time_of_day, *(self.earlier or ())) if c]
        return [*(one.column for one in self.units), *clock, *self.values]


def find_roles(table: Table, choices: Choices) -> Roles:
    named, values = _columns(table, choices.unit), _columns(table, choices.value)
    times = _columns(table, choices.time)
    chosen = [*named, *values, *times]
    if twice := [column.name for column in chosen if chosen.count(column) > 1][:1]:
        raise InputError(f"The column {quoted(twice[0])} is chosen twice. Give each one job.")
    if len(named) > MAX_UNIT_COLUMNS:
        raise InputError(f"A unit can take up to {MAX_UNIT_COLUMNS} columns. Choose fewer.")
    units = None if choices.unit is None else tuple(map(Labels.of, named))
    taken = set(chosen)
    spare = [column for column in table.columns if column not in taken]
    if choices.across or (choices.across is None and not times and _runs_across(table)):
        return _across(spare, units, values)
    for column in times:
        if not (column.holds_dates or column.holds_numbers):
            raise InputError(f"{quoted(column.name)} holds no times. Choose numbers or dates.")
    clocks = _times_of_day(table)
    spare = [column for column in spare if column not in clocks.values()]
    numeric = [Candidate(c) for c in spare if c.holds_numbers or c.holds_dates]
    time_options = [Candidate(column) for column in times] or numeric
    value_options = [Candidate(c) for c in values] or [
        c for c in numeric if not c.column.holds_dates
    ]
    if not time_options:
        raise InputError("No column of times was found. It must hold numbers or dates.")
    options = {units: 0.0} if units is not None else guessing.groupings(spare)
    if not times and not values and (paired := _previous_and_current(numeric, spare, units)):
        return paired
    guesses = guessing.ranked(time_options, value_options, options) if value_options else []
    if not guesses:
        raise InputError("No column of wear readings was found beside the times. Choose one.")
    best = guesses[0]
    if not times:
        _refuse_twin_times(best.time, time_options)
    used = {best.time.column, *(one.column for one in best.units)}
    found = guessing.siblings(best, [c for c in value_options if c.column not in used])
    values = values or [candidate.column for candidate in found]
    months = best.time.is_year_and_month and choices.year_month is not False
    roles = Roles(
        best.units, best.time.column, tuple(values), None, clocks.get(best.time.column), months
    )
    if units is None and not best.units and len(values) == 1:
        roles = _each_read_once(roles, best, spare, choices)
    roles = replace(roles, doubts=(*roles.doubts, *_runners_up(guesses, roles, choices)))
    return roles if choices.where is not None or values[1:] else _one_meter(roles, best, spare)


def _columns(table: Table, names: Names | None) -> list[Column]:
    return [
        table.column(name) for name in ([names] if isinstance(names, str | int) else names or [])
    ]


def time_in_heading(name: str) -> str | None:
    """The time that heads a column: 250, 250 h, Week 3, t=250 or a date."""
    last = re.sub(r" \(\d+\)$", "", name.split(" · ")[-1])
    if looks_like_a_value(last):
        return last
    number = re.fullmatch(r"(\D*?)(\d[\d.,]*)(\D*)", last)
    if number and words.RUNNING_TIME.search(words.plain(f"{number[1]} {number[3]}")):
        return number[2]
    return None


def _runs_across(table: Table) -> bool:
    """Whether each row is a unit, with the times along the top."""
    timed = [place for place, name in enumerate(table.names) if time_in_heading(name)]
    if len(timed) < max(2, len(table.columns) / 3):
        return False
    others = sorted({*range(len(table.columns))} - {*timed})
    numeric = [n for n in others if table.columns[n].holds_numbers or table.columns[n].holds_dates]
    if any(timed[0] < place < timed[-1] for place in numeric):
        return False
    if not numeric:
        return True
    edge = Candidate(table.columns[numeric[0]])
    if edge.column.holds_dates or words.time_weight(edge.name) > 0.3:
        return False
    # Only numbers on both edges: the edge that counts 1, 2, 3 holds the units.
    return bool(numeric[0] or words.UNIT.search(edge.name)) or evidence.counts_rows(edge.values)


def _across(spare: list[Column], units: tuple[Labels, ...] | None, values: list[Column]) -> Roles:
    values = values or [column for column in spare if time_in_heading(column.name)]
    if len(values) < 2:
        raise InputError("The headings are not times. Choose the column that holds the times.")
    timed = set(values)
    return Roles(
        _naming_rows([c for c in spare if c not in timed]) if units is None else units,
        None,
        (*values,),
    )


def _naming_rows(columns: Sequence[Column]) -> tuple[Labels, ...]:
    """Where each row is a unit: the first columns that between them tell the rows apart."""
    units, count = list[Labels](), 1
    for labels in (Labels.of(column) for column in columns[:8] if not column.holds_dates):
        key = combined([one.codes for one in (*units, labels)], len(labels.codes))
        if (
            key.max() + 1 > count
            and len(units) < MAX_UNIT_COLUMNS
            and (labels.codes < 0).mean() < 0.3
        ):
            units, count = [*units, labels], key.max() + 1
        if count > 0.9 * len(key):
            return tuple(units)
    return ()


def _times_of_day(table: Table) -> dict[Column, Column]:
    """A clock time next to a date belongs to it."""
    return {
        date: clock
        for date, clock in zip(table.columns[:60], table.columns[1:], strict=False)
        if date.holds_dates
        and all(
            re.fullmatch(r"([01]?\d|2[0-3]):\d\d(:\d\d)?( ?[AaPp][Mm])?", text)
            for text in clock.spellings.of(clock.sample)
        )
    }


def _previous_and_current(
    numeric: list[Candidate], spare: list[Column], units: tuple[Labels, ...] | None
) -> Roles | None:
    """Two times in each row, one always the earlier, each with a reading of its own."""
    numeric = numeric[:12]
    times = [c for c in numeric if c.column.holds_dates or words.time_weight(c.name) > 0.5]
    others = [c for c in numeric if c not in times and not evidence.counts_rows(c.values)]
    found = [
        (gap, (t0, t1), (v0, v1))
        for t0, t1 in permutations(times, 2)
        for v0, v1 in permutations(others, 2)
        if _belong_together((t0, t1), (v0, v1), numeric) and (gap := _gap((t0, t1), (v0, v1))) < 1
    ]
    if not found:
        return None
    _, (t0, t1), (v0, v1) = min(found, key=lambda item: item[0])
    if units is None:
        rest = [c for c in spare if c not in (t0.column, t1.column, v0.column, v1.column)]
        # Rows that carry on from one another are one unit's; otherwise each is its own.
        units = () if np.isin(t0.values, t1.values).mean() > 0.3 else _naming_rows(rest)
        units = units or guessing.ranked([t1], [v1], guessing.groupings(rest))[0].units
    return Roles(units, t1.column, (v1.column,), (t0.column, v0.column))


def _belong_together(times: _Pair, values: _Pair, numeric: list[Candidate]) -> bool:
    """Each reading stands beside its date, or shares a word with it that the other pair lacks."""
    t0, t1, v0, v1 = ({w[:4] for w in re.findall(r"\w+", c.name)} for c in (*times, *values))
    first, second = (
        numeric.index(v) - numeric.index(t) for t, v in zip(times, values, strict=True)
    )
    dated = [time.column.holds_dates for time in times]
    beside = first == second in (1, -1) and (dated[0] or bool(t0 & t1))
    return dated[0] == dated[1] and (beside or bool((t0 - t1) & (v0 - v1) or (t1 - t0) & (v1 - v0)))


def _gap(times: _Pair, values: _Pair) -> float:
    """How far apart the two readings are for their size; infinite if they are no such pair."""
    later, change = (second.values - first.values for first, second in (times, values))
    known = np.isfinite(later + change)
    if not known.any() or (later[known] > 0).mean() <= 0.9 or not np.ptp(values[1].values[known]):
        return np.inf
    size = sum(np.abs(one.values[known]).mean() for one in values)
    one_way = abs(np.sign(change[known]).mean()) > 0.4
    return float(np.abs(change[known]).mean() / size) if one_way else np.inf


def _refuse_twin_times(time: Candidate, options: Sequence[Candidate]) -> None:
    twins = [c for c in options[:60] if c.family == time.family and words.time_weight(c.name) > 0.3]
    if twins[1:] and not np.array_equal(twins[0].values, twins[1].values, equal_nan=True):
        raise InputError(
            f"{quoted(twins[0].column.name)} and {quoted(twins[1].column.name)} both hold times. "
            "Choose one, or stack the units in three columns: unit, time and wear."
        )


def _each_read_once(roles: Roles, best: Guess, spare: list[Column], choices: Choices) -> Roles:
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


def _runners_up(guesses: list[Guess], roles: Roles, choices: Choices) -> Iterator[Note]:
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


def _one_meter(roles: Roles, best: Guess, spare: list[Column]) -> Roles:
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
        rates = {}
        for code in range(len(labels.names)):
            pairs = paired & (meter[1:] == code)
            if pairs.sum() >= 3 and abs(np.sign(gains[pairs]).mean()) > 0.7:
                rates[code] = float(np.median(gains[pairs] / durations[pairs]))
        sizes = np.abs(list(rates.values()))
        if len(rates) < 2 or (
            len({*np.sign(list(rates.values()))}) == 1 and sizes.max() < 50 * sizes.min()
        ):
            continue

        def likeness(
            code: int, names: list[str] = labels.names, rates: dict[int, float] = rates
        ) -> tuple[float, float]:
            name = words.plain(names[code])
            return words.wear_weight(name) - words.time_weight(name), -abs(rates[code])

        kept = max(rates, key=likeness)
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
