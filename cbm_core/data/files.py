"""Opening a file of readings, and telling by its content what kind it is."""

import os
from pathlib import Path
from typing import IO

from cbm_core.data.grid import MAX_MEGABYTES, Grid
from cbm_core.data.text_files import text_grid
from cbm_core.data.workbooks import workbook_grid
from cbm_core.errors import InputError, quoted

Source = str | os.PathLike[str] | bytes | IO[bytes] | IO[str]


def read_grid(source: Source, sheet: str | None = None) -> Grid:
    content = _content(source)
    if content.startswith(b"PK\x03\x04"):
        return workbook_grid(content, sheet)
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("This is an old .xls workbook, or one with a password. Save it as .xlsx.")
    return text_grid(content)


def _content(source: Source) -> bytes:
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
