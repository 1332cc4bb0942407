"""Simulated readings, and the files that people might save them as."""

import io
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


def read(content, **options):
    file = io.StringIO(content) if isinstance(content, str) else io.BytesIO(content)
    return read_readings(file, **options)


def fitted(content, **options):
    fit = fit_wear(read(content, **options))
    return fit.wear_shape, fit.wear_scale
