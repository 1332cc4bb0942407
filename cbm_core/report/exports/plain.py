"""CSV files and file names, in which the user's text stays text."""

import re
import unicodedata

import pandas as pd

_FORMULA_START = re.compile(r"\s*[=+\-@＝＋－＠]")


def csv_file(table: pd.DataFrame) -> bytes:
    """With a byte-order mark, which Excel needs to read it as UTF-8."""
    safe = table.map(_inert).set_axis([_inert(name) for name in table.columns], axis="columns")
    return safe.to_csv(index=False, lineterminator="\r\n").encode("utf-8-sig")


def _inert(cell: object) -> object:
    """A leading apostrophe stops a spreadsheet from running text as a formula."""
    return f"'{cell}" if isinstance(cell, str) and _FORMULA_START.match(cell) else cell


def _kept(letter: str) -> str:
    """Letters, the marks that many scripts write on them, and digits."""
    return letter if unicodedata.category(letter)[0] in "LMN" else " "


def file_name(*parts: str, extension: str) -> str:
    stems = ["-".join("".join(map(_kept, part.lower().replace("'", ""))).split()) for part in parts]
    # Bytes, not letters, are what file systems limit.
    short = [stem.encode()[:90].decode(errors="ignore") for stem in stems if stem]
    return f"{'_'.join(short)}.{extension}"
