"""`read_lives`: a file of work orders, or a table of lives."""

import math
from dataclasses import fields
from typing import Any

from cbm_core.errors import InputError, refusing_cleanly
from cbm_core.inputs.documents import checked_fields
from cbm_core.lives.choices import LifeChoices
from cbm_core.lives.order_columns import order_columns
from cbm_core.lives.orders import lives_in_orders, orders_in
from cbm_core.lives.result import Lives
from cbm_core.lives.tables import lives_in_table
from cbm_core.readings import vocabulary as words
from cbm_core.readings.columns.headers import NoTableError
from cbm_core.readings.columns.table import Table, find_table
from cbm_core.readings.kinds import LIVES, ORDERS, READINGS, kind_of
from cbm_core.readings.opening.files import Source, read_grid
from cbm_core.readings.opening.grid import Grid

NO_SENSE = "The rows make no sense under these columns. Check them."
_MOST_COLUMNS = 12  # A sheet or a separator that gives more is no likelier for it.


def read_lives(
    source: Source,
    *,
    sheet: str | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    **choices: Any,
) -> Lives:
    """Read work orders or a table of lives, from a file or a DataFrame.

    A planned change is a suspension, and so is a part that is still in place. Read the result's
    `doubts` before trusting it. docs/python-api.md describes each argument.
    """
    known = [item.name for item in fields(LifeChoices)]
    chosen = LifeChoices(**checked_fields(choices, "the arguments", (), known))
    table = table_of_lives(source, sheet, encoding, separator)
    with refusing_cleanly(NO_SENSE):
        if (chosen.kind or kind_of_lives(table)) == LIVES:
            return lives_in_table(table, chosen)
        chosen = order_columns(table, chosen)
        return lives_in_orders(orders_in(table, chosen), chosen)


@refusing_cleanly("No table could be made out. Save it as plain columns, in CSV or .xlsx.")
def table_of_lives(
    source: Source,
    sheet: str | None = None,
    encoding: str | None = None,
    separator: str | None = None,
) -> Table:
    def judge(grid: Grid) -> float:
        try:
            table = find_table(grid, least=1)
        except InputError:
            return -math.inf
        is_headed = not table.names[0].startswith("Column ")
        headings = min(len(table.columns), _MOST_COLUMNS) if is_headed else 0
        return headings + math.log(len(table.columns[0].rows))

    grid = read_grid(source, judge, sheet, encoding, separator, may_be_one_column=True)
    try:
        return find_table(grid, least=1)
    except NoTableError:
        raise InputError("No lives were found: no row near the top has a date or an age.") from None


def kind_of_lives(table: Table) -> str:
    """Of the two. A file of wear readings is refused."""
    kind = kind_of(table, None)
    if kind == READINGS and any(
        words.wear_word(words.plain(name)) == "wear" for name in table.names
    ):
        raise InputError("This file seems to hold wear readings. Read it as that (read_readings).")
    is_dated = any(column.holds_dates for column in table.columns)
    return kind if kind != READINGS else ORDERS if is_dated else LIVES
