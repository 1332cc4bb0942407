"""Whether a table holds wear readings, work orders or lives."""

import re
from collections.abc import Sequence

from cbm_core.errors import InputError, refusing_cleanly
from cbm_core.readings import vocabulary as words
from cbm_core.readings.choices import Choices
from cbm_core.readings.columns import behaviour
from cbm_core.readings.columns.cells import Column
from cbm_core.readings.columns.choosing import proposals
from cbm_core.readings.columns.judge import Proposal
from cbm_core.readings.columns.table import Table, find_table
from cbm_core.readings.opening.grid import Grid

READINGS, ORDERS, LIVES = "readings", "orders", "lives"
KINDS = {READINGS: "Wear readings", ORDERS: "Work orders", LIVES: "A table of lives"}
_COLUMNS_TRIED = 60
_TRENDS = 0.25  # A column whose moves go one way less than this is no wear.
_MOST_FLAGS = 12  # Failure modes and all.


@refusing_cleanly("No table could be made out. Save it as plain columns.")
def kind_in(grid: Grid) -> str:
    try:
        table = find_table(grid, least=1)
    except InputError:
        return READINGS
    try:
        return kind_of(table, proposals(table, Choices())[0])
    except InputError:
        return kind_of(table, None)


def kind_of(table: Table, best: Proposal | None) -> str:
    """`best` is the likeliest way to read it as wear, if there is one."""
    columns = table.columns[:_COLUMNS_TRIED]
    numeric = [c for c in columns if c.holds_numbers and not c.holds_dates]
    if any(
        words.wear_word(words.plain(c.name)) in ("wear", "measured") and not is_of_an_order(c)
        for c in numeric
    ):
        return READINGS
    if any(column.holds_dates for column in columns) or _is_headed_as_orders(columns):
        return ORDERS if _are_orders(columns, best) else READINGS
    return LIVES if _are_lives(columns, numeric) else READINGS


def why_not_readings(kind: str) -> str:
    holds = "work orders" if kind == ORDERS else "a table of lives"
    return f"This file seems to hold {holds}, and no wear readings. Read it as that (read_lives)."


def is_of_an_order(column: Column) -> bool:
    name = words.plain(column.name)
    return any(kind.search(name) for kind in (words.ORDER, words.COST, words.HOURS_DOWN))


def _is_headed_as_orders(columns: Sequence[Column]) -> bool:
    names = [words.plain(column.name) for column in columns]
    return (
        sum(any(map(kind.search, names)) for kind in (words.ORDER, words.COST, words.JOB_TYPE)) > 1
    )


def _are_orders(columns: Sequence[Column], best: Proposal | None) -> bool:
    """They have words for the unit and for the job, and no number that behaves as wear."""
    texts = [column for column in columns if not (column.holds_numbers or column.holds_dates)]
    if len(texts) < 2 and not (texts and _is_headed_as_orders(columns)):
        return False
    if best is None:
        return True
    if best.value is None or best.value.column in [one.column for one in best.roles.units]:
        return False
    is_a_count = any(
        best.clues.get(clue)
        for clue in ("serial_as_wear", "row_number_as_wear", "wear_headed_time", "wear_headed_unit")
    )
    is_a_count |= bool(words.METER.search(best.value.name) and best.value.could_be_a_counter)
    return is_a_count or is_of_an_order(best.value.column) or best.one_way < _TRENDS


def is_a_flag(column: Column) -> bool:
    """Whether it can say which lives ended in failure."""
    texts = [text.casefold() for text in column.distinct[1] if text]
    if not 0 < len(texts) <= _MOST_FLAGS:
        return False
    if column.holds_numbers:
        return {*column.numbers()[~column.missing]} <= {0, 1} and not words.UNIT.search(
            words.plain(column.name)
        )
    says_so = (
        words.FAILED.search(text)
        or text == "f"
        or words.SUSPENDED.fullmatch(text)
        or re.match("suspen|censor", text)
        for text in texts
    )
    is_lettered = {*texts} >= {"a", "b"}  # These are units' names.
    return bool(words.FLAG.search(words.plain(column.name))) or (any(says_so) and not is_lettered)


def _are_lives(columns: Sequence[Column], numeric: Sequence[Column]) -> bool:
    """One column of ages, beside which any other number is a flag, a count, an entry or a name."""
    flags = [column for column in columns if is_a_flag(column)]
    beside = (words.COUNT, words.ENTRY, words.UNIT, words.COST)
    ages = [
        column
        for column in numeric
        if column not in flags and not behaviour.counts_rows(column.numbers())
        if not any(kind.search(words.plain(column.name)) for kind in beside)
        or words.says_time(words.plain(column.name))
    ]
    ages = [column for column in ages if not words.ENTRY.search(words.plain(column.name))]
    if len(ages) != 1:
        return False
    return (
        bool(flags or words.LIFE.search(words.plain(ages[0].name))) and len(columns) < _MOST_FLAGS
    )
