"""Which columns hold the unit, the time and the wear: by evidence, helped by the headings."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations

import numpy as np

from cbm_core.errors import InputError
from cbm_core.model.arrays import Floats
from cbm_core.readings import evidence
from cbm_core.readings import vocabulary as words
from cbm_core.readings.cells import Column
from cbm_core.readings.dates import YEAR_AND_MONTH, read_dates
from cbm_core.readings.labels import Labels, combined, written_once

_MOST_TIMES, _MOST_VALUES, _MOST_LABELS = 3, 30, 6
CLOSE = 0.1  # A rival this near in score is a doubt.


@dataclass(frozen=True, eq=False)
class Candidate:
    """A column of numbers or dates."""

    column: Column

    @cached_property
    def name(self) -> str:
        return words.plain(self.column.name)

    @cached_property
    def values(self) -> Floats:
        """Roughly read: a date's order or a decimal mark may yet be asked about."""
        if not self.column.holds_dates:
            return self.column.numbers()
        places, texts = self.column.distinct
        best = np.full(len(texts), np.nan)
        for day_first in (None, True, False):
            with suppress(InputError):
                best = (read_dates(texts, day_first, "") - np.datetime64(0, "D")) / np.timedelta64(
                    1, "D"
                )
                break
        return best[places]

    @cached_property
    def times(self) -> Floats:
        above = written_once(self.column.missing)
        times = self.values if above is None else self.values[above]
        stray = (times < 0).sum() <= max(1, len(times) / 20)  # As cleaning will find.
        return (
            np.where(times < 0, np.nan, times) if stray and not self.column.holds_dates else times
        )

    @cached_property
    def family(self) -> str:
        """The name without its numbering: Pump A and Pump B, or unit1 and unit2, share one."""
        return "".join(re.sub(r"\d+|(?<![^\W_])[a-z](?![^\W\d_])", "", self.name).split())

    @cached_property
    def is_year_and_month(self) -> bool:
        texts = self.column.spellings.of(self.column.sample)
        return len(set(texts)) > 2 and all(re.fullmatch(YEAR_AND_MONTH, text) for text in texts)

    @cached_property
    def as_time(self) -> float:
        """How much it looks like a time, before any wear is set against it."""
        heading = words.time_weight(self.name) - 0.5 * (words.wear_weight(self.name) > 0.3)
        if self.column.holds_durations:
            return 1.3
        if self.column.holds_dates or self.is_year_and_month:
            return 1.0 - 0.15 * bool(words.PLANNED.search(self.name))
        values = self.times[:1500]
        moves = np.diff(values[np.isfinite(values)])
        if not moves.any():
            return -2.0
        sizes = np.unique(np.abs(moves[moves != 0]).round(9), return_counts=True)[1]
        score = heading + 0.3 * (moves > 0).mean() + 0.4 * sizes.max() / sizes.sum() - 0.15
        score += 0.15 * evidence.is_whole(values) - 0.1 * bool(words.UNIT.search(self.name))
        if not heading:
            # An inspection's number says only in what order they came.
            numbers_them = (moves == 1).mean() > 0.6 and np.nanmin(values) in (0, 1)
            score -= 0.35 * numbers_them + 0.4 * evidence.is_a_serial_number(values)
        return float(score - 0.3 * self.is_index)

    @cached_property
    def is_index(self) -> bool:
        unnamed = re.fullmatch(r"column \d+|unnamed.*|#|no\.?|nr\.?|row|index|id", self.name)
        return bool(unnamed) and evidence.counts_rows(self.values)

    @cached_property
    def as_wear(self) -> float:
        heading = words.wear_weight(self.name)
        score = heading - min(2 * words.time_weight(self.name), 0.4) * (heading < 0.3)
        score -= 0.5 * evidence.is_a_serial_number(self.values) + self.column.holds_durations
        return (
            score - 0.12 * evidence.is_whole(self.values) - 0.6 * evidence.counts_rows(self.values)
        )


@dataclass(frozen=True, eq=False)
class Guess:
    score: float
    time: Candidate
    value: Candidate
    units: tuple[Labels, ...]
    other_units: tuple[Labels, ...] | None  # A close runner-up.
    one_way: float
    reversals: float
    gains: Floats


def ranked(
    times: Sequence[Candidate],
    values: Sequence[Candidate],
    groupings: dict[tuple[Labels, ...], float],
) -> list[Guess]:
    """Each pairing of a time with a wear, under the units that suit it; the likeliest first."""
    values = sorted(values, key=lambda value: -words.wear_weight(value.name))[:_MOST_VALUES]
    if len(times) > _MOST_VALUES:
        times = sorted(times, key=lambda time: -words.time_weight(time.name))[:_MOST_VALUES]
    times = sorted(times, key=lambda time: -time.as_time)[:_MOST_TIMES]
    matrix = np.column_stack([value.values for value in values])
    spreads = np.array([evidence.spread_of(value.values) for value in values])
    keys = {units: combined([one.codes for one in units], len(matrix)) for units in groupings}
    rows = {units: evidence.some_units(key) for units, key in keys.items()}
    guesses = []
    for time in (time for time in times if time.as_time > times[0].as_time - 0.9):
        found, costs, orderly = {}, {}, {}
        for units, handicap in groupings.items():
            if time.column in (used := [one.column for one in units]):
                continue
            key, moments, some = (
                keys[units][rows[units]],
                time.times[rows[units]],
                matrix[rows[units]],
            )
            weighed = evidence.weigh(key, moments, some, spreads)
            turns = len(evidence.restarts(key, moments)[1])
            if (lives := evidence.split_at_restarts(key, moments)) is not None:
                apart = evidence.weigh(lives, moments, some, spreads)
                weighed = min(weighed, apart, key=lambda one: one.surprise.sum())
                handicap += 0.7 if turns >= len(np.unique(key)) / 2 else 0.1
            elif turns:
                handicap += 0.7
            cost = weighed.surprise + handicap + np.array([9 * (v.column in used) for v in values])
            found[units], costs[units], orderly[units] = weighed, cost, not turns
        for place, value in enumerate(values):
            if value is not time and found:
                guess = _guess(time, value, place, found, costs)
                # Wear starts again at each replacement. A time that does is less likely to be one.
                restarting = not orderly[guess.units] and time.as_time < 0.9
                guesses.append(replace(guess, score=guess.score - 0.35 * restarting))
    return sorted(guesses, key=lambda guess: -guess.score)


def _guess(
    time: Candidate,
    value: Candidate,
    place: int,
    found: dict[tuple[Labels, ...], evidence.Clues],
    costs: dict[tuple[Labels, ...], Floats],
) -> Guess:
    best, *others = sorted(costs, key=lambda units: costs[units][place])
    weighed = found[best]
    gains, one_way = weighed.gains[:, place], float(weighed.one_way[place])
    # Only a rival that names other units, and not merely more or fewer, is worth a doubt.
    rivals = (
        units
        for units in others
        if costs[units][place] < costs[best][place] + 0.03
        and len(found[units].gains) != len(gains)
        and not ({*units} <= {*best} or {*best} <= {*units})
    )
    score = (
        time.as_time + one_way + (value.as_wear if one_way > 0.1 else min(value.as_wear, 0) - 0.1)
    )
    # A second clock keeps step with the first, as no wear does.
    score -= 0.3 * (len(gains) > 3 and evidence.is_proportional(gains, weighed.durations))
    if time.as_time < 0.9 and len(gains):  # A unit's number stands still, as a time seldom does.
        score -= 0.6 * float((weighed.durations == 0).mean())
    score -= 0.3 * evidence.is_shared(time.times, value.values)
    reversals = float(weighed.reversals[place])
    return Guess(score, time, value, best, next(rivals, None), one_way, reversals, gains)


def groupings(columns: Sequence[Column]) -> dict[tuple[Labels, ...], float]:
    """Up to three columns that could name the units, and how much more order each must bring."""
    handicaps = dict(_label_columns(columns))
    options: dict[tuple[Labels, ...], float] = {(): 0.0}
    for size, among in ((1, _MOST_LABELS), (2, _MOST_LABELS), (3, 5)):
        for units in combinations(list(handicaps)[:among], size):
            first, *rest = sorted(handicaps[one] for one in units)
            # A pair is named from the coarser to the finer; three keep the file's order.
            ordered = tuple(
                sorted(units, key=lambda u: columns.index(u.column) if size > 2 else len(u.names))
            )
            options[ordered] = first + sum(max(handicap, 0.03) for handicap in rest)
    return options


def _label_columns(columns: Sequence[Column]) -> Iterator[tuple[Labels, float]]:
    def handicap(column: Column) -> float:
        name = words.plain(column.name)
        if column.holds_dates or column.holds_durations or words.time_weight(name) > 0.3:
            return (
                -0.15
                if words.UNIT.search(name) and not column.holds_numbers and not column.holds_dates
                else 1.0
            )
        if words.UNIT.search(name):
            return -0.3 + 0.2 * column.holds_numbers * (words.wear_weight(name) > 0)
        if not column.holds_numbers:
            return 0.06
        numbers = column.spellings.numbers["."][column.sample]
        return (
            0.1
            if evidence.is_whole(numbers)
            else 0.15
            if len({*numbers}) < len(numbers) / 2
            else 1.0
        )

    likely = sorted(((handicap(c), place) for place, c in enumerate(columns[:40])))
    for cost, place in likely[: 2 * _MOST_LABELS]:
        column = columns[place]
        if (
            cost < 1
            and len(column.distinct[1]) <= len(column.codes) * (0.8 if cost < 0 else 0.5) + 1
        ):
            labels = Labels.of(column)
            if len(labels.names) > 1:
                yield labels, cost + 1e-3 * place + (labels.codes < 0).mean()


def siblings(best: Guess, others: Sequence[Candidate]) -> list[Candidate]:
    """The columns of wear, when each unit or each measuring point has one of its own."""
    lead, times = best.value, best.time.times
    family = [c for c in others if c.family == lead.family]
    named = words.wear_weight(lead.name) > 0
    known = times[np.isfinite(times)]
    if (
        best.units
        or (named and family[1:])
        or evidence.restarts(0 * known.astype(int), known)[1].size > len(known) / 3
    ):
        return [c for c in family if c is lead or (c.family and np.nanstd(c.values) > 0)]
    if not family[1:] and len(np.unique(known)) < 0.8 * len(known):
        return [lead]
    weight, trend = words.wear_weight(lead.name), _trend(times, lead.values)
    return [
        c
        for c in others
        if c is lead
        or (c.family == lead.family and not c.is_index)
        or (
            words.wear_weight(c.name) == weight
            and abs(c.as_wear - lead.as_wear) < 0.2
            and _alike(c, lead)
            and _trend(times, c.values) * trend > 0.4
        )
    ]


def _alike(one: Candidate, other: Candidate) -> bool:
    brackets = [re.findall(r"[(\[](\D+)[)\]]", c.name) for c in (one, other)]
    sizes = [evidence.spread_of(c.values) for c in (one, other)]
    return brackets[0] == brackets[1] and max(sizes) < 8 * min(sizes)


def _trend(times: Floats, values: Floats) -> float:
    known = np.isfinite(times) & np.isfinite(values)
    if known.sum() < 2 or not (np.ptp(times[known]) and np.ptp(values[known])):
        return 0.0
    x, y = (
        part[known].argsort(kind="stable").argsort() - (known.sum() - 1) / 2
        for part in (times, values)
    )
    return float(x @ y / (x @ x))
