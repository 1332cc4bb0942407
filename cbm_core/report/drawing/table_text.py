"""Tables written out for people."""

import html
import math
from collections.abc import Iterable
from datetime import datetime
from numbers import Integral, Real

import pandas as pd

from cbm_core.inputs.numbers import in_full, number


def cell_text(value: object, digits: int = 4, exact: bool = False) -> str:
    if isinstance(value, datetime):
        return "–" if pd.isna(value) else f"{value:%Y-%m-%d}"
    if not isinstance(value, Real):
        return "–" if value is None else str(value)
    if isinstance(value, Integral):
        return f"{int(value):,}"
    if not math.isfinite(value):
        return "–"
    return in_full(float(value)) if exact else number(float(value), digits)


def html_table(table: pd.DataFrame, digits: int = 4, exact: bool = False) -> str:
    styles = [' class="number"' if dtype.kind in "fiu" else "" for dtype in table.dtypes]

    # Short cells, such as dates, stay on one line.
    for place, (_, column) in enumerate(table.items()):
        if not styles[place] and all(len(cell_text(cell)) < 24 for cell in column):
            styles[place] = ' class="short"'

    def row(tag: str, texts: Iterable[str]) -> str:
        tags = (f"<{tag}{style}>{text}</{tag}>" for style, text in zip(styles, texts, strict=True))
        return f"<tr>{''.join(tags)}</tr>"

    # A heading's unit goes on a line of its own.
    headings = (html.escape(name).replace(" (", " <br>(", 1) for name in table.columns)
    body = "".join(
        row("td", (html.escape(cell_text(cell, digits, exact)) for cell in cells))
        for cells in table.to_numpy(object)
    )
    return f"<table><thead>{row('th', headings)}</thead><tbody>{body}</tbody></table>"
