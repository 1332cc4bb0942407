"""The table in a grid, past any title, with a name for each column."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from cbm_core.errors import InputError, Note, quoted, suggestion
from cbm_core.model.arrays import Flags, Integers
from cbm_core.readings.columns import headers
from cbm_core.readings.columns.cells import Column, Spellings, looks_like_a_value
from cbm_core.readings.columns.headers import heading_key
from cbm_core.readings.opening.grid import Grid, Sheet
from cbm_core.readings.vocabulary import SUMMARY, before_brackets, names_a_size

_SURVEYED_ROWS, _SURVEYED_CELLS = 120, 12_000
_TITLE_ROWS = 12  # So many rows of a title block, and cells of each, are looked at.
SHEET, BLOCK = "(Sheet)", "(Block)"  # Columns that the layout implies.


@dataclass(frozen=True, eq=False)
class Table:
    columns: tuple[Column, ...]
    delimiter: str
    skipped: dict[str, Integers]  # Row numbers that hold no readings, by reason.
    doubts: tuple[Note, ...] = ()
    blank: tuple[str, ...] = ()  # The headings that have nothing under them.

    def keeping(self, rows: Flags, reason: str) -> "Table":
        skipped = self.skipped | {reason: self.columns[0].rows[~rows]}
        return replace(self, columns=tuple(c.take(rows) for c in self.columns), skipped=skipped)

    @property
    def sheet_of_rows(self) -> tuple[Integers, list[str]]:
        """Each row's sheet, and what goes before a column's name to say which sheet it is on."""
        if SHEET not in self.names:
            return np.zeros(len(self.columns[0].rows), np.intp), [""]
        places, names = self.column(SHEET).distinct
        return places, [f"{name}: " for name in names]

    def explaining_errors(self) -> AbstractContextManager[None]:
        return _explaining_errors(self.doubts)

    @cached_property
    def names(self) -> list[str]:
        return [column.name for column in self.columns]

    def column(self, wanted: str | int) -> Column:
        """By position, by name whatever its case and spacing, or by a part that only it has."""
        if isinstance(wanted, int) and -len(self.columns) <= wanted < len(self.columns):
            return self.columns[wanted]
        if wanted in self.names:
            return self.columns[self.names.index(str(wanted))]
        found = [c for c in self.columns if heading_key(c.name) == heading_key(str(wanted))]
        found = found or [c for c in self.columns if heading_key(str(wanted)) in _aliases(c.name)]
        if len(found) != 1:
            hint = suggestion(str(wanted), self.names)
            listed = ", ".join(map(quoted, self.names[:12]))
            raise InputError(
                f"{'Several columns match' if found else 'There is no column'} {quoted(wanted)}."
                + (hint or f" The columns are {listed}.")
            )
        return found[0]


def _aliases(name: str) -> set[str]:
    parts = name.split(headers.JOINER)
    return {heading_key(text) for part in parts for text in (part, before_brackets(part))}


@contextmanager
def _explaining_errors(doubts: tuple[Note, ...]) -> Iterator[None]:
    """Formulas that read as blank are the likely cause of any table that cannot be read."""
    try:
        yield
    except InputError:
        if unsaved := [doubt for doubt in doubts if doubt.code == "unsaved_formulas"]:
            raise InputError(unsaved[0].message) from None
        raise


@dataclass(frozen=True, eq=False)
class _Body:
    """The data rows of one sheet."""

    names: list[str]
    codes: Integers
    typed: Flags
    rows: Integers
    blocks: Integers | None  # The title that each row comes under.
    skipped: dict[str, Integers]


def find_table(grid: Grid, least: int = 2) -> Table:
    """Several sheets are set one under another, their columns matched by name.

    A row needs `least` numbers or dates: a time and a reading, or for a life only its age.
    """
    titles = pa.array([sheet.name for sheet in grid.sheets], pa.large_string())
    spellings = Spellings(pa.concat_arrays([grid.spellings, titles]))
    with _explaining_errors(grid.doubts):
        bodies = [_body(sheet, spellings, grid.delimiter, least) for sheet in grid.sheets]
        rows = np.concatenate([body.rows for body in bodies])
        codes, typed, names = bodies[0].codes, bodies[0].typed, bodies[0].names
        implied = {}
        if bodies[1:]:
            key = headers.matching_keys([body.names for body in bodies])
            known = {key[name]: name for body in reversed(bodies) for name in body.names}
            keys = list(dict.fromkeys(key[name] for body in bodies for name in body.names))
            names, codes = [known[key] for key in keys], np.zeros((len(rows), len(keys)), np.intp)
            typed, sizes = np.zeros(codes.shape, bool), [len(body.rows) for body in bodies]
            for body, end in zip(bodies, np.cumsum(sizes), strict=True):
                part = np.s_[end - len(body.rows) : end, [keys.index(key[n]) for n in body.names]]
                codes[part], typed[part] = body.codes, body.typed
            implied[SHEET] = np.repeat(len(grid.spellings) + np.arange(len(bodies)), sizes)
        elif bodies[0].blocks is not None:
            implied[BLOCK] = bodies[0].blocks
        by_column, typed = np.ascontiguousarray(codes.T), np.ascontiguousarray(typed.T)
        columns = [
            Column(names[place], spellings, by_column[place], rows, typed[place])
            for place in np.flatnonzero(by_column.any(axis=1))
        ]
        if len(columns) < least:
            raise InputError(
                "No readings were found: there must be a column of times and one of wear."
            )
    columns += [Column(n, spellings, found, rows, rows < 0) for n, found in implied.items()]
    skipped = {why: np.concatenate([b.skipped[why] for b in bodies]) for why in bodies[0].skipped}
    blank = tuple(names[place] for place in np.flatnonzero(~by_column.any(axis=1)))
    return Table(tuple(columns), grid.delimiter, skipped, grid.doubts, blank)


def _survey(codes: Integers, spellings: Spellings) -> tuple[np.ndarray, Flags, Flags]:
    """Some cells as text, and which of them are values and which are words."""
    distinct, places = np.unique(codes, return_inverse=True)
    texts, values = np.array(spellings.of(distinct), object), spellings.numeric[distinct]
    values[~values] = [looks_like_a_value(text) for text in texts[~values]]
    words = ~values & ~spellings.missing[distinct]
    top, values, words = (found[places].reshape(codes.shape) for found in (texts, values, words))
    return top, values, words


def _body(sheet: Sheet, spellings: Spellings, delimiter: str, least: int) -> _Body:
    codes = sheet.codes
    counts = np.count_nonzero(codes, axis=1)
    if not (used := np.flatnonzero(counts)).size:
        raise InputError("There is nothing in the file, or in this sheet of it.")
    surveyed = codes[used[: np.clip(_SURVEYED_CELLS // codes.shape[1], 20, _SURVEYED_ROWS)]]
    top, values, words = _survey(surveyed, spellings)
    start = headers.first_data_row(top, values, words, least)
    numbers = spellings.numbers["."][surveyed[start:, surveyed[start:].any(axis=0)]]
    if not headers.header_rows(top, start, used) and headers.first_row_is_times(
        top[start:], numbers
    ):
        start += 1
    header = headers.header_rows(top, start, used)
    names = headers.column_names(top[header])
    body = np.zeros(len(codes), bool)
    body[used[start:]] = True
    repeats = np.zeros(len(codes), bool)
    for row in surveyed[header]:
        # Most of the first few cells are enough to know a header when it comes again.
        if (cells := np.flatnonzero(row)[:8]).size:
            worded = words[header][:, cells].any(axis=0).sum() > len(cells) / 2
            needed = max(0.7 * len(cells), min(2, len(cells))) if worded else len(cells)
            repeats |= body & ((codes[:, cells] == row[cells]).sum(axis=1) >= needed)
    words_only = np.flatnonzero(~spellings.numeric)
    summary = np.zeros(len(spellings.numeric), bool)
    summary[words_only] = pc.match_substring_regex(spellings.texts.take(words_only), f"^{SUMMARY}$")
    totals = summary[codes[:, :3]].any(axis=1) & body & ~repeats
    totals &= totals.sum() < body.sum() / 3
    titles, blocks = _blocks(codes, counts, body & ~repeats & ~totals, spellings)
    rows = np.flatnonzero(body & ~repeats & ~totals & ~titles)
    if not rows.size:
        raise InputError("No readings were found below the header.")
    if header and delimiter == ",":
        for place in range(np.flatnonzero(surveyed[header].any(axis=0))[-1] + 1, len(names)):
            _check_overflow(Column(names[place], spellings, codes[rows, place], rows + 1, rows < 0))
    skipped = {
        "Above the header": np.delete(used[:start], header) + 1,
        "Blank row": np.flatnonzero(counts == 0) + 1,
        "A total or average": np.flatnonzero(totals) + 1,
        "The header again": np.flatnonzero(repeats) + 1,
        "A title": np.flatnonzero(titles & body) + 1,
    }
    titled = blocks[rows] if len(pd.unique(blocks[rows])) > 1 else None
    # The cells lie column by column, and are much quicker to take that way.
    kept, typed = codes.T.take(rows, axis=1).T, sheet.typed.T.take(rows, axis=1).T
    found = _Body(names, kept, typed, rows + 1, titled, skipped)
    return found if titled is not None else _with_stated_sizes(found, sheet, spellings)


def _with_stated_sizes(body: _Body, sheet: Sheet, spellings: Spellings) -> _Body:
    """A nominal or a limit that stands above the header holds for every row, as a column would."""
    for row in body.skipped["Above the header"][-_TITLE_ROWS:] - 1:
        cells = np.flatnonzero(sheet.codes[row])[:_TITLE_ROWS]
        is_figure = np.append(spellings.numeric[sheet.codes[row, cells]], False)
        # A word and one figure. Several figures would each be for a column of their own.
        for place in np.flatnonzero(~is_figure[:-2] & is_figure[1:-1] & ~is_figure[2:]):
            label, value = cells[place : place + 2]
            name = spellings.of(sheet.codes[row, [label]])[0].rstrip(" :")
            if names_a_size(name) and name not in body.names:
                codes, typed = (
                    np.column_stack([own, np.full(len(own), whole[row, value])])
                    for own, whole in ((body.codes, sheet.codes), (body.typed, sheet.typed))
                )
                body = replace(body, names=[*body.names, name], codes=codes, typed=typed)
    return body


def _blocks(
    codes: Integers, counts: Integers, data: Flags, spellings: Spellings
) -> tuple[Flags, Integers]:
    """Rows that only name what follows, such as "Pump B", and the title over each row."""
    titles, found = np.zeros(len(codes), bool), np.zeros(len(codes), np.intp)
    lone = np.flatnonzero(counts == 1)
    if 0 < len(lone) < len(codes) / 2:
        texts = codes[lone].max(axis=1)
        elsewhere = np.zeros(len(spellings.numeric), bool)
        elsewhere[codes[data & (counts > 1)]] = True
        named = ~elsewhere[texts] & ~spellings.missing[texts]
        named[named] = [not looks_like_a_value(text) for text in spellings.of(texts[named])]
        titles[lone[named]], found[lone[named]] = True, texts[named]
    return titles, found[np.maximum.accumulate(np.where(titles, np.arange(len(codes)), 0))]


def _check_overflow(unnamed: Column) -> None:
    if (spilt := unnamed.spellings.numeric[unnamed.codes]).any():
        raise InputError(
            f"{unnamed.cite(spilt)}, beyond the last heading. If the numbers have commas in "
            "them, save the file with semicolons or tabs; if not, give the column a heading."
        )
