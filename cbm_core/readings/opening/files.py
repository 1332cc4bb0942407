"""Opening a file of readings, and telling by its content what kind it is."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import IO

import pandas as pd

from cbm_core.errors import InputError, quoted
from cbm_core.readings.opening.encodings import decoded
from cbm_core.readings.opening.grid import MAX_MEGABYTES, Grid, Judge, check_size
from cbm_core.readings.opening.markup import is_markup, markup_grid
from cbm_core.readings.opening.text_files import OneColumnError, text_grid
from cbm_core.readings.opening.workbooks import workbook_grid

Source = str | os.PathLike[str] | bytes | IO[bytes] | IO[str] | pd.DataFrame


def read_grid(
    source: Source,
    judge: Judge,
    sheet: str | Sequence[str] | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    may_be_one_column: bool = False,
) -> Grid:
    if isinstance(source, pd.DataFrame):
        check_size(*source.shape)
        has_a_named_index = any(name is not None for name in source.index.names)
        return text_grid(source.to_csv(index=has_a_named_index), ",", judge)
    content = _content(source)
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return workbook_grid(content, sheet, judge)
    if not (text := decoded(content, encoding)).strip():
        raise InputError("The file is empty.")
    try:
        return markup_grid(text, judge) if is_markup(text) else text_grid(text, separator, judge)
    except OneColumnError:
        if not may_be_one_column:
            raise
        return text_grid(text, "\t", judge)


def _content(source: str | os.PathLike[str] | bytes | IO[bytes] | IO[str]) -> bytes:
    most = MAX_MEGABYTES * 2**20
    try:
        if isinstance(source, str | os.PathLike):
            with Path(source).open("rb") as file:
                content: bytes | str = file.read(most + 1)
        else:
            content = source if isinstance(source, bytes) else source.read(most + 1)
    except (OSError, ValueError, AttributeError) as error:
        reason = getattr(error, "strerror", None) or "it is not a path or a readable file"
        raise InputError(f"{quoted(source)} cannot be read: {reason}.") from None
    if len(content) > most:
        raise InputError(f"The file is over the size limit of {MAX_MEGABYTES} MB. Split it.")
    return content.encode(errors="replace") if isinstance(content, str) else content
