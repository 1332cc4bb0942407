"""Simulated readings, and the files that people might save them as."""

import io
import struct
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from cbm_core import fit_wear, read_readings

PUBLIC = Path(__file__).parents[2] / "shared" / "readings"
needs_public_data = pytest.mark.skipif(
    not PUBLIC.is_dir(), reason="the public data sets are absent"
)


def simulated(seed=0, units=6, steps=12, shape=2.0, scale=0.1):
    """Columns unit, hours and wear, read every 250 hours from new."""
    gains = np.random.default_rng(seed).gamma(shape, scale, (units, steps))
    wear = np.pad(gains.cumsum(axis=1), ((0, 0), (1, 0)))
    return pd.DataFrame(
        {
            "unit": np.repeat([f"Pump {number + 1}" for number in range(units)], steps + 1),
            "hours": np.tile(np.arange(steps + 1) * 250, units),
            "wear": wear.ravel(),
        }
    )


def like_the_lasers():
    table = simulated(units=15, steps=16, shape=7.196, scale=0.0708).round(4)
    table["unit"] = pd.factorize(table["unit"])[0] + 101
    names = ["Percent Increase", "Unit Number", "Hours"]
    return table[["wear", "unit", "hours"]].set_axis(names, axis=1)


def as_csv(table, **options):
    return table.to_csv(**{"index": False} | options)


def as_xlsx(**sheets):
    with pd.ExcelWriter(file := io.BytesIO(), engine="openpyxl") as writer:
        for name, table in sheets.items():
            table.to_excel(writer, sheet_name=name, index=False, startrow=2, startcol=1)
    return file.getvalue()


def as_xlsb(table, stray=None):
    """The least binary workbook of one sheet. `stray` is a further cell's row and column."""

    def record(kind, body=b""):
        head = b"".join(
            bytes([n] if n < 128 else [n & 127 | 128, n >> 7]) for n in (kind, len(body))
        )
        return head + body

    def text(words):
        return struct.pack("<I", len(words)) + words.encode("utf-16-le")

    rows = {n: dict(enumerate(row)) for n, row in enumerate([table.columns, *table.to_numpy()])}
    rows |= {stray[0]: {stray[1]: 1.0}} if stray else {}
    sheet = record(129) + record(148, struct.pack("<4I", 0, len(table), 0, 3)) + record(145)
    for number, cells in rows.items():
        sheet += record(0, struct.pack("<I", number) + bytes(13))
        for column, cell in cells.items():
            kind, value = (6, text(cell)) if isinstance(cell, str) else (5, struct.pack("<d", cell))
            sheet += record(kind, struct.pack("<2I", column, 0) + value)
    book = (
        record(131) + record(143) + record(156, bytes(4) + b"\1\0\0\0" + text("r1") + text("Log"))
    )
    links = '<Relationships><Relationship Id="{}" Target="{}" Type="{}"/></Relationships>'
    kind = "http://schemas.openxmlformats.org/officeDocument/2006/relationships/"
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        archive.writestr(
            "_rels/.rels", links.format("r1", "xl/workbook.bin", kind + "officeDocument")
        )
        archive.writestr(
            "xl/workbook.bin", book + record(144) + record(157, bytes(26)) + record(132)
        )
        archive.writestr(
            "xl/_rels/workbook.bin.rels", links.format("r1", "worksheets/1.bin", kind + "worksheet")
        )
        archive.writestr("xl/worksheets/1.bin", sheet + record(146) + record(130))
    return file.getvalue()


def read(content, **options):
    file = io.StringIO(content) if isinstance(content, str) else io.BytesIO(content)
    return read_readings(file, **options)


def fitted(content, **options):
    fit = fit_wear(read(content, **options))
    return fit.wear_shape, fit.wear_scale
