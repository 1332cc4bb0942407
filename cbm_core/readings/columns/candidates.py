"""The clues that one column gives, by itself, to being the time, the wear or the unit."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import numpy as np

from cbm_core.errors import InputError
from cbm_core.model.arrays import Floats
from cbm_core.readings import vocabulary as words
from cbm_core.readings.columns import behaviour
from cbm_core.readings.columns.cells import Column
from cbm_core.readings.columns.dates import YEAR_AND_MONTH, days_since_1970
from cbm_core.readings.columns.labels import Labels, written_once
from cbm_core.readings.columns.weights import WEIGHTS, Clues, score_of

_CLOCK_FACE, _FULL_CIRCLE = 13, 360  # A position round a pipe is under these.
_MOST_LABELS, _MOST_IN_A_TRIPLE, _COLUMNS_TRIED = 6, 5, 40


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
                best = days_since_1970(texts, day_first)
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
        """The name without its numbering: Pump A and Pump B share one, as do LF and RR."""
        unplaced = words.POSITION.sub("", self.name)
        return "".join(re.sub(r"\d+|(?<![^\W_])[a-z](?![^\W\d_])", "", unplaced).split())

    @cached_property
    def is_year_and_month(self) -> bool:
        texts = self.column.spellings.of(self.column.sample)
        return len(set(texts)) > 2 and all(re.fullmatch(YEAR_AND_MONTH, text) for text in texts)

    @property
    def is_a_clock(self) -> bool:
        """By its cells' own spelling."""
        return self.column.holds_dates or self.column.holds_durations or self.is_year_and_month

    @property
    def is_plainly_a_time(self) -> bool:
        """Not a visit's number, a position round a pipe, or any number of unknown meaning."""
        if self.column.holds_durations:
            return words.says_time(self.name) or bool(np.nanmax(self.values) >= _CLOCK_FACE)
        if self.is_a_clock or words.says_running_time(self.name):
            return True
        counts_up = (np.abs(np.diff(self.times[:1500])) == 1).mean() > 1 / 2
        if (
            words.says_time(self.name)
            or words.hints_at_time(self.name)
            or words.METER.search(self.name)
        ):
            return not (counts_up and words.VISIT.search(self.name))
        is_a_round = self.as_time.get("even_steps", 0) > 1 / 2 and not counts_up
        return is_a_round and bool(np.nanmax(self.times) > _FULL_CIRCLE)

    @cached_property
    def could_be_a_counter(self) -> bool:
        """Wear is seldom read in whole numbers of four digits or more."""
        values = self.values[:2000]
        return not self.is_a_clock and behaviour.is_whole(values) and bool((values > 999).any())

    @cached_property
    def is_index(self) -> bool:
        unnamed = re.fullmatch(r"column \d+|unnamed.*|#|no\.?|nr\.?|row|index|id", self.name)
        return bool(unnamed) and behaviour.counts_rows(self.values)

    @cached_property
    def as_time(self) -> Clues:
        name, values = self.name, self.times[:1500]
        if self.column.holds_durations:
            return {"durations": True}
        if self.is_a_clock:
            return {"dates": True, "headed_planned": bool(words.PLANNED.search(name))}
        if not (moves := np.diff(values[np.isfinite(values)])).any():
            return {"never_moves": True}
        steps = np.unique(np.abs(moves[moves != 0]).round(9), return_counts=True)[1]
        is_running = words.says_running_time(name) and name not in words.MAY_BE_TIME
        heading = {
            "headed_running_time": is_running,
            "headed_date": words.says_time(name) and not is_running,
            "headed_counter": words.hints_at_time(name),
            "time_headed_wear": words.wear_word(name) == "wear",
        }
        is_unnamed = not any(heading.values())
        counts_up = (moves == 1).mean() > 0.6 and np.nanmin(values) in (0, 1)
        return heading | {
            "plain_number": True,
            "rises": (moves > 0).mean(),
            "even_steps": steps.max() / steps.sum(),
            "whole_times": behaviour.is_whole(values),
            "time_headed_unit": bool(words.UNIT.search(name)),
            "numbers_the_visits": is_unnamed and counts_up,
            "serial_as_time": is_unnamed and behaviour.is_a_serial_number(values),
            "row_number_as_time": self.is_index,
        }

    @cached_property
    def as_wear(self) -> Clues:
        word = words.wear_word(self.name)
        return ({f"headed_{word}": True} if word else {}) | {
            "wear_headed_time": word != "wear" and words.says_time(self.name),
            "wear_headed_counter": word != "wear" and words.hints_at_time(self.name),
            "wear_headed_unit": bool(words.UNIT_ALONE.fullmatch(self.name)),
            "serial_as_wear": behaviour.is_a_serial_number(self.values),
            "durations_as_wear": self.column.holds_durations,
            "whole_readings": behaviour.is_whole(self.values),
            "row_number_as_wear": behaviour.counts_rows(self.values),
        }


Grouping = tuple[Labels, ...]


def groupings(columns: Sequence[Column]) -> dict[Grouping, float]:
    """Up to three columns that could name the units, each choice with its score by itself."""
    scores, further = dict(_label_columns(columns)), WEIGHTS["further_column"]
    # Like units that are read in turn make one smooth series, and only a heading says otherwise.
    are_named = any(score > 0 and not one.column.holds_numbers for one, score in scores.items())
    are_named |= any(words.UNIT_ALONE.fullmatch(words.plain(one.column.name)) for one in scores)
    options: dict[Grouping, float] = {(): score_of({"named_units_pooled": are_named})}
    for size, among in ((1, _MOST_LABELS), (2, _MOST_LABELS), (3, _MOST_IN_A_TRIPLE)):
        for units in combinations(list(scores)[:among], size):
            best, *rest = sorted((scores[one] for one in units), reverse=True)
            # A pair is named from the coarser to the finer; three keep the file's order.
            order = sorted(
                units, key=lambda u: columns.index(u.column) if size > 2 else len(u.names)
            )
            options[tuple(order)] = best + sum(min(score, further) for score in rest)
    return options


def _as_unit(column: Column) -> Clues | None:
    name, is_text = words.plain(column.name), not (column.holds_numbers or column.holds_dates)
    is_named = bool(words.UNIT.search(name))
    if words.UNIT_ALONE.fullmatch(name) and not (column.holds_dates or column.holds_durations):
        return {"headed_unit": True, "unit_headed_time": words.says_time(name)}
    if column.holds_dates or column.holds_durations or words.says_time(name):
        return {"headed_unit": True, "unit_headed_time": True} if is_named and is_text else None
    if is_named:
        is_wear = column.holds_numbers and words.wear_word(name) in ("wear", "measured")
        return {"headed_unit": True, "unit_headed_wear": is_wear}
    if is_text:
        return {"unnamed_text": True}
    numbers = column.spellings.numbers["."][column.sample]
    if behaviour.is_whole(numbers):
        return {"unnamed_whole_numbers": True}
    return {"unnamed_few_numbers": True} if len({*numbers}) < len(numbers) / 2 else None


def _label_columns(columns: Sequence[Column]) -> Iterator[tuple[Labels, float]]:
    clues = {place: _as_unit(column) for place, column in enumerate(columns[:_COLUMNS_TRIED])}
    likely = sorted((-score_of(found), place) for place, found in clues.items() if found)
    for cost, place in likely[: 2 * _MOST_LABELS]:
        column = columns[place]
        repeats = len(column.distinct[1]) <= len(column.codes) * (0.8 if cost < 0 else 0.5) + 1
        if repeats and len((labels := Labels.of(column)).names) > 1:
            blanks = score_of({"blank_names": (labels.codes < 0).mean()})
            yield labels, blanks - cost - 1e-3 * place  # Among equals, the leftmost.
