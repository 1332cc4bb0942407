"""Tables that a program wrote as HTML, or as Excel's old XML, and often named .xls."""

import re
from collections.abc import Mapping
from html.parser import HTMLParser
from itertools import zip_longest

import numpy as np
import pyarrow as pa

from cbm_core.errors import InputError
from cbm_core.readings.opening.grid import Grid, Judge, Sheet, check_size, encoded

_TABLES, _ROWS, _CELLS = ("table",), ("tr", "row"), ("td", "th", "cell")


def is_markup(text: str) -> bool:
    return text.lstrip()[:1] == "<" and bool(re.search(r"<table[\s>]", text, re.IGNORECASE))


class _Tables(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.tables: list[list[list[str]]] = []
        self._in_cell, self._padding, self._width = False, 0, 0
        self._hanging: dict[
            int, tuple[int, int]
        ] = {}  # By column: a merged cell's row, and its end.

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag in _TABLES:
            self.tables.append([])
            self._hanging, self._width = {}, 0
        elif tag in _ROWS and self.tables:
            self.tables[-1].append([])
            self._padding = 0
        elif tag in _CELLS and self.tables and self.tables[-1]:
            self._open_cell({n: int(v) for n, v in attrs if v and re.fullmatch("[0-9]{1,9}", v)})
        elif tag == "br":
            self.handle_data(" ")

    def _open_cell(self, counts: Mapping[str, int]) -> None:
        table, row = self.tables[-1], self.tables[-1][-1]
        place = max(len(row) + self._padding, counts.get("ss:index", 0) - 1)
        self._width = max(self._width, place + 1)
        check_size(len(table), self._width)
        row += [""] * (place - len(row))
        # A cell merged downwards holds for each row.
        while (above := self._hanging.get(len(row))) and len(table) <= above[1]:
            row.append(table[above[0]][len(row)])
        if (rows := counts.get("rowspan", 1)) > 1:
            self._hanging[len(row)] = (len(table) - 1, len(table) + rows - 1)
        row.append("")
        self._in_cell, self._padding = True, counts.get("colspan", 1) - 1

    def handle_endtag(self, tag: str) -> None:
        if tag in (*_CELLS, *_ROWS, *_TABLES):
            self._in_cell = False

    def handle_data(self, data: str) -> None:
        if self._in_cell and self.tables[-1] and (row := self.tables[-1][-1]):
            row[-1] += data


def markup_grid(text: str, judge: Judge) -> Grid:
    check_size(len(re.findall(r"<(?:tr|row)[\s>]", text, re.IGNORECASE)), 1)
    parser = _Tables()
    parser.feed(text)
    if not (tables := sorted((t for t in parser.tables if any(t)), key=len, reverse=True)[:5]):
        raise InputError("The file is a web page with an empty table.")
    grids = [_grid(table) for table in tables]
    return max(grids, key=judge) if grids[1:] else grids[0]


def _grid(rows: list[list[str]]) -> Grid:
    check_size(len(rows), max(map(len, rows)))
    columns = zip_longest(*rows, fillvalue="")
    texts = [
        pa.array([" ".join(c.split()) for c in column], pa.large_string()) for column in columns
    ]
    spellings, (codes,) = encoded([texts])
    return Grid(spellings, (Sheet("", codes, np.zeros(codes.shape, bool)),))
