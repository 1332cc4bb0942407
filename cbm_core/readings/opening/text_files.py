"""Reading text files: separated by commas, semicolons, tabs or bars, or aligned with spaces."""

import csv
import io
import math
import re
from collections import Counter
from contextlib import suppress
from itertools import pairwise

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv as arrow_csv

from cbm_core.errors import InputError, quoted
from cbm_core.readings.columns.weights import CLOSE_SHEET
from cbm_core.readings.opening.grid import Grid, Judge, Sheet, check_size, encoded

SEPARATORS = {"\t": "Tab", ";": "Semicolon", "|": "Vertical bar", ",": "Comma", " ": "Spaces"}
_HEAD_LINES, _HEAD_LETTERS = 300, 200_000


class OneColumnError(InputError):
    """No separator parts the rows."""


def text_grid(text: str, separator: str | None, judge: Judge) -> Grid:
    if separator is not None and (not isinstance(separator, str) or separator not in SEPARATORS):
        raise InputError(
            f"The separator is {quoted(separator)}. Use a comma, a semicolon, a tab, | or a space."
        )
    check_size(text.count("\n") + 1, 1)
    head = "\n".join(text[:_HEAD_LETTERS].split("\n", _HEAD_LINES)[:_HEAD_LINES])
    if separator is None and _is_aligned_with_spaces(head):
        separator = " "
    if separator == " ":
        return _parted(_with_tabs(text), "\t")
    possible = [separator] if separator else _possible_separators(head)

    def score(mark: str) -> float:
        try:
            return judge(_parted(head, mark))
        except InputError:
            return -math.inf

    # Only a clearly better reading overrules the order, as a comma may be the decimal mark.
    best = possible[0]
    if possible[1:]:
        best = max(possible, key=lambda mark: score(mark) - CLOSE_SHEET * possible.index(mark))
    return _parted(text, best)


def _parted(text: str, delimiter: str) -> Grid:
    lines = text.count("\n") + 1
    try:
        width = max(_widths(text[:_HEAD_LETTERS], delimiter), default=1)
        check_size(lines, width)
        try:
            columns = _even_rows(text, delimiter, width)
        except pa.ArrowInvalid:
            columns = _ragged_rows(text, delimiter, width)
    except (csv.Error, pd.errors.ParserError) as error:
        row = re.search(r"(?:row|line) (\d+)", str(error))
        where = f" near row {row[1]}" if row else ""
        raise InputError(f"A quotation mark{where} is never closed. Remove it.") from None
    if len(columns[0]) < lines:
        _check_quotes(columns, delimiter)
    spellings, (codes,) = encoded([columns])
    del columns
    pa.default_memory_pool().release_unused()  # Arrow would keep several times the file's size.
    return Grid(spellings, (Sheet("", codes, np.zeros(codes.shape, bool)),), delimiter)


def _is_aligned_with_spaces(head: str) -> bool:
    lines = [line.strip() for line in head.split("\n", 300)[:300] if line.strip()]
    if sum(bool(re.search(r"\d +-?[\d.]", line)) for line in lines) <= len(lines) / 2:
        return False
    # A comma between digits may be a decimal mark, if spaces part the numbers.
    separated = sum(bool(re.search(r"[\t;|]|\D,|,\D|,\d+[-/.:,]", line)) for line in lines)
    if len({line.count(",") for line in lines}) == 1 and "," in lines[0]:
        separated += len(lines)
    return separated < len(lines) / 4


def _with_tabs(text: str) -> str:
    """Columns are parted by gaps that run down the whole table, or failing that by any spaces."""
    lines = [re.sub(r"^[-=_+ ]+$", "", line) for line in text.split("\n")]
    rows = [line for line in lines[:300] if re.search(r"\d +-?[\d.]", line)]
    if sum("  " in line.strip() for line in rows) < max(len(rows) / 2, 1):
        return "\n".join("\t".join(line.split()) for line in lines)
    heading = next((line for line in reversed(lines[: lines.index(rows[0])]) if line.strip()), "")
    width = max(map(len, [heading, *rows]))
    filled = np.array(
        [[letter != " " for letter in line.ljust(width)] for line in [heading, *rows]]
    )
    rises = np.flatnonzero(np.diff(filled.any(axis=0).astype(int), prepend=0) > 0)
    # A start that only the heading uses is its second word.
    bounds = [*rises.tolist(), width]
    starts = [a for a, b in pairwise(bounds) if filled[1:, a:b].any()]
    if len(starts) != len(re.split(r" {2,}", heading.strip())) > 1:
        return "\n".join(re.sub(" {2,}", "\t", line.strip()) for line in lines)
    edges = [0, *starts[1:], None]
    return "\n".join("\t".join(line[a:b] for a, b in pairwise(edges)) for line in lines)


def _even_rows(text: str, delimiter: str, width: int) -> list[pa.Array]:
    """Several times faster than pandas, but only for rows of one length with tidy quotes."""
    if text.count('"') % 2 or f'{delimiter} "' in text:
        raise pa.ArrowInvalid
    names = [str(place) for place in range(width)]
    table = arrow_csv.read_csv(
        io.BytesIO(content := text.encode() + b"\n"),
        arrow_csv.ReadOptions(column_names=names, use_threads=False, block_size=len(content) + 1),
        arrow_csv.ParseOptions(
            delimiter=delimiter, newlines_in_values=True, ignore_empty_lines=False
        ),
        arrow_csv.ConvertOptions(column_types=dict.fromkeys(names, pa.large_string())),
    )
    return [column.combine_chunks() for column in table.columns]


def _ragged_rows(text: str, delimiter: str, width: int) -> list[pa.Array]:
    lines = text.split("\n")
    width = max(width, 1 + max(line.count(delimiter) for line in lines))
    check_size(len(lines), width)
    table = pd.read_csv(
        io.StringIO(delimiter * (width - 1) + "\n" + text),  # The first line sets the width.
        sep=delimiter,
        dtype=object,
        na_filter=False,
        skip_blank_lines=False,
        skipinitialspace=True,
    )
    return [pa.array(column, pa.large_string()).fill_null("") for column in table.to_numpy().T]


def _widths(head: str, delimiter: str) -> Counter[int]:
    lines = head.split("\n", _HEAD_LINES)[:_HEAD_LINES]
    rows = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    return Counter(len(row) for row in rows if "".join(row).strip())


def _possible_separators(head: str) -> list[str]:
    found: list[str] = []
    for mark in "\t;|,":
        with suppress(csv.Error):
            widths = _widths(head, mark)
            needed = 0 if mark == "," and not found else widths.total() / 2
            if widths.total() - widths[1] > needed:
                found.append(mark)
    if not found:
        raise OneColumnError(
            "Only one column was found. Part the columns with commas, semicolons or tabs."
        )
    return found


def _check_quotes(columns: list[pa.Array], delimiter: str) -> None:
    """Two stray quotation marks turn the rows between them into one cell."""
    mark = delimiter.replace("|", r"\|")
    row_inside = rf"\n(?:[^\n]*{mark})?[-\d./]+{mark}[^\n]*\d|\n[^\n]*{mark}[\d.]+{mark}"
    for column in columns:
        if (row := pc.index(pc.match_substring_regex(column, row_inside), True).as_py()) >= 0:
            raise InputError(
                f"A quotation mark in row {row + 1} swallows the rows after it. Remove it."
            )
