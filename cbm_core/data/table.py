"""Finding the table in a grid: past any title, with a name for each column."""

import re
from collections import Counter
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cbm_core.arrays import Flags, Integers
from cbm_core.data.cells import MISSING, Column, looks_like_a_value
from cbm_core.data.grid import Grid
from cbm_core.data.vocabulary import SUMMARY
from cbm_core.errors import InputError, quoted, suggestion

_SURVEYED_ROWS = 120
_JOINER = " · "
_SPACE = " \t\n\u00a0\u202f\u200b\ufeff\u3000"


@dataclass(frozen=True, eq=False)
class Table:
    columns: tuple[Column, ...]
    delimiter: str
    skipped: dict[str, Integers]  # Row numbers that hold no readings, by reason.

    @property
    def names(self) -> list[str]:
        return [column.name for column in self.columns]

    def column(self, wanted: str | int) -> Column:
        """By position, by name whatever its case and spacing, or by a part that only it has."""
        if isinstance(wanted, int) and -len(self.columns) <= wanted < len(self.columns):
            return self.columns[wanted]
        if wanted in self.names:
            return self.columns[self.names.index(str(wanted))]
        found = [c for c in self.columns if _key(c.name) == _key(str(wanted))]
        found = found or [c for c in self.columns if _key(str(wanted)) in _aliases(c.name)]
        if len(found) != 1:
            hint = suggestion(str(wanted), self.names)
            listed = ", ".join(map(quoted, self.names[:12]))
            raise InputError(
                f"{'Several columns match' if found else 'There is no column'} {quoted(wanted)}."
                + (hint or f" The columns are {listed}.")
            )
        return found[0]


def _key(name: str) -> str:
    return "".join(name.casefold().split())


def _aliases(name: str) -> set[str]:
    parts = name.split(_JOINER)
    return {_key(text) for part in parts for text in (part, re.sub(r"[(\[].*", "", part))}


def find_table(grid: Grid) -> Table:
    texts = [column.str.strip(_SPACE) for _, column in grid.cells.items()]
    filled = np.array([(text != "").to_numpy(bool) for text in texts]).T
    if not filled.any():
        raise InputError("There is nothing in the file, or in this sheet of it.")
    used = np.flatnonzero(filled.any(axis=1))
    top = np.array([text.iloc[used[:_SURVEYED_ROWS]].tolist() for text in texts], object).T
    start = _first_data_row(top)
    header = _header_rows(top, start, used)
    names = _names(top[header])
    body = np.zeros(len(filled), bool)
    body[used[start:]] = True
    repeats = np.zeros(len(filled), bool)
    for row in header:
        # The first few cells are enough to know a header when it comes again.
        cells = list(zip(texts, top[row], strict=True))[:8]
        if any(cell for _, cell in cells):
            repeats |= np.all([(text == cell).to_numpy(bool) for text, cell in cells], axis=0)
    totals = np.zeros(len(filled), bool)
    # Only a column with such a word near the top or bottom is worth searching in full.
    for text in texts[:3]:
        if pd.concat([text.iloc[:300], text.iloc[-30:]]).str.fullmatch(SUMMARY).any():
            totals |= text.str.fullmatch(SUMMARY).to_numpy(bool)
    totals &= body & ~repeats & (totals.sum() < body.sum() / 3)
    rows = np.flatnonzero(body & ~repeats & ~totals)
    typed = np.zeros_like(filled) if grid.typed is None else grid.typed
    columns = [
        Column(name, text.iloc[rows].reset_index(drop=True), rows + 1, typed[rows, place])
        for place, (name, text) in enumerate(zip(names, texts, strict=True))
    ]
    if header and grid.delimiter == ",":
        _check_overflow(columns[np.flatnonzero((top[header] != "").any(axis=0))[-1] + 1 :])
    skipped = {
        "Above the header": np.delete(used[:start], header) + 1,
        "Blank row": np.flatnonzero(~filled.any(axis=1)) + 1,
        "A total or average": np.flatnonzero(totals) + 1,
        "The header again": np.flatnonzero(body & repeats) + 1,
    }
    kept = [column for place, column in enumerate(columns) if filled[rows, place].any()]
    if len(kept) < 2:
        raise InputError("No readings were found: there must be a column of times and one of wear.")
    return Table(tuple(kept), grid.delimiter, skipped)


def _check_overflow(unnamed: list[Column]) -> None:
    for column in unnamed:
        if (spilt := column.matches("[0-9.]+")).any():
            raise InputError(
                f"{column.cite(spilt)}, beyond the last heading. If the numbers have commas in "
                "them, save the file with semicolons or tabs; if not, give the column a heading."
            )


def _first_data_row(top: np.ndarray) -> int:
    values: Flags = np.vectorize(looks_like_a_value, otypes=[bool])(top)
    words: Flags = (
        np.vectorize(lambda cell: cell.lower() not in MISSING, otypes=[bool])(top) & ~values
    )
    numeric = values.sum(axis=0) > words.sum(axis=0) / 2
    numbered, worded = values[:, numeric].sum(axis=1), words[:, numeric].sum(axis=1)
    full = np.flatnonzero((numbered >= 2) & (numbered > worded))
    if not full.size:
        raise InputError(
            "No readings were found: no row near the top has both a time and a wear reading as "
            "numbers or dates."
        )
    start = int(full[0])
    # Figures in a title block look like data, but a header follows them.
    for row in np.flatnonzero((numbered == 0) & (worded >= 2)):
        new = not (top[:row] == top[row]).all(axis=1).any()
        if new and 0 < (full < row).sum() < min((full > row).sum(), 6):
            start = int(full[full > row][0])
    while (
        start
        and numbered[start - 1]
        and (not worded[start - 1] or (worded[: start - 1] >= 2).any())
    ):
        start -= 1
    named_above = start and words[start - 1, numeric].mean() > 0.5
    label = int((top[start] != "").argmax())
    labelled = words[start, label] and top[start, label] not in top[start + 1 :, label]
    cornerless = not top[start, 0] and (top[start + 1 :, 0] != "").all()
    # A header of times or unit numbers: "Unit, 0, 250, 500" or "Hours, 101, 102".
    if not named_above and (labelled or cornerless) and values[start].sum() >= 2:
        start += 1
    if start >= len(top):
        raise InputError("No readings were found below the header.")
    return start


def _header_rows(top: np.ndarray, start: int, used: Integers) -> list[int]:
    counts = (top != "").sum(axis=1)
    needed = (top[start:] != "").any(axis=0)
    if not start or (counts[start - 1] == 1 and needed.sum() > 2 and top[start - 1, 0]):
        return []
    header = [start - 1]
    while (row := header[0] - 1) >= 0 and len(header) < 4 and used[row] + 1 == used[row + 1]:
        names = [tuple(cells) for cells in top[header].T[needed]]
        incomplete = len(set(names)) < len(names) or not all(map(any, names))
        is_title = counts[row] == 1 and top[row, 0] and any(top[header, 0])
        if is_title or not (incomplete or counts[row] >= counts[row + 1]):
            break
        header.insert(0, row)
    return header


def _names(header: np.ndarray) -> list[str]:
    parts: list[list[str]] = [[] for _ in range(header.shape[1])]
    for depth, row in enumerate(header):
        spanning = ""
        for place, cell in enumerate(row):
            # A merged cell spans the columns to its right that have a heading of their own below.
            spans = any(header[depth + 1 :, place]) and not any(header[:depth, place])
            spanning = cell or (spanning if spans else "")
            if spanning:
                parts[place].append(" ".join(spanning.split())[:80])
    names = [_JOINER.join(part) or f"Column {place + 1}" for place, part in enumerate(parts)]
    counts = Counter(names)
    return [f"{n} ({place + 1})" if counts[n] > 1 else n for place, n in enumerate(names)]
