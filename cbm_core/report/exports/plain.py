"""CSV files, file names and safe text, in which what the user wrote stays text."""

import math
import re
import unicodedata
from dataclasses import fields, is_dataclass, replace
from typing import Any, NamedTuple, TypeVar, cast

import pandas as pd

_Item = TypeVar("_Item")
_NOT_IN_XML = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
_FORMULA_START = re.compile(r"\s*[=+\-@＝＋－＠]")


def writable(item: _Item) -> _Item:
    """A text, or a chart, table or report, without the characters that no XML file can hold."""
    found: Any = item
    if isinstance(item, str):
        found = _NOT_IN_XML.sub(" ", item)
    elif isinstance(item, pd.DataFrame):
        texts = item.select_dtypes(exclude=["number", "datetime", "bool"])
        dirty = [
            name
            for name in texts
            if any(writable(cell) != cell for cell in texts[name].dropna().unique())
        ]
        found = item.assign(
            **{str(name): item[name].astype(object).map(writable) for name in dirty}
        ).rename(columns=writable)
    elif isinstance(item, list | tuple):
        found = [*map(writable, item)] if isinstance(item, list) else (*map(writable, item),)
    elif isinstance(item, dict):
        found = {writable(name): writable(value) for name, value in item.items()}
    elif is_dataclass(item) and not isinstance(item, type):
        found = replace(item, **{f.name: writable(getattr(item, f.name)) for f in fields(item)})
    return cast(_Item, found)


class Marks(NamedTuple):
    decimal: str
    separator: str


ENGLISH = Marks(".", ",")


def csv_file(table: pd.DataFrame, marks: Marks = ENGLISH) -> bytes:
    """With a byte-order mark, which Excel needs to read it as UTF-8."""

    def written(cell: object) -> object:
        if marks.decimal != "." and isinstance(cell, float) and not math.isnan(cell):
            return str(cell).replace(".", marks.decimal)
        return _inert(cell)

    safe = table.map(written).set_axis([_inert(name) for name in table.columns], axis="columns")
    return safe.to_csv(sep=marks.separator, index=False, lineterminator="\r\n").encode("utf-8-sig")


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
