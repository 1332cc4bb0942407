"""Where a sheet's data start, and the name of each column, going by its first rows."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence

import numpy as np

from cbm_core.errors import InputError
from cbm_core.model.arrays import Flags, Integers
from cbm_core.readings.columns.dates import is_a_date
from cbm_core.readings.vocabulary import before_brackets

JOINER = " · "


class NoTableError(InputError):
    """No row holds data."""


def first_data_row(top: np.ndarray, values: Flags, words: Flags, least: int) -> int:
    """A row of data has at least `least` numbers or dates."""
    numeric = values.any(axis=0) & (values.sum(axis=0) >= words.sum(axis=0) / 2)
    numbered, worded = values[:, numeric].sum(axis=1), words[:, numeric].sum(axis=1)
    full = np.flatnonzero((numbered >= least) & (numbered > worded))
    if not full.size:
        raise NoTableError(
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
    # A row of units of measure may stand between the names and the data.
    named_above = words[max(start - 2, 0) : start, numeric].any(axis=0).mean() > 0.5
    label = int((top[start] != "").argmax())
    labelled = words[start, label] and top[start, label] not in top[start + 1 :, label]
    cornerless = not top[start, 0] and (top[start + 1 :, 0] != "").all()
    # A header of times or unit numbers: "Unit, 0, 250, 500" or "Hours, 101, 102".
    if not named_above and (labelled or cornerless) and values[start].sum() >= least:
        start += 1
    if start >= len(top):
        raise NoTableError("No readings were found below the header.")
    return start


def header_rows(top: np.ndarray, start: int, used: Integers) -> list[int]:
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


def column_names(header: np.ndarray) -> list[str]:
    parts: list[list[str]] = [[] for _ in range(header.shape[1])]
    for depth, row in enumerate(header):
        spanning = ""
        for place, cell in enumerate(row):
            # A merged cell spans the columns to its right that have a heading of their own below.
            spans = any(header[depth + 1 :, place]) and not any(header[:depth, place])
            spanning = cell or (spanning if spans else "")
            if spanning:
                parts[place].append(" ".join(spanning.split())[:80])
    names = [JOINER.join(part) or f"Column {place + 1}" for place, part in enumerate(parts)]
    counts = Counter(names)
    return [f"{n} ({place + 1})" if counts[n] > 1 else n for place, n in enumerate(names)]


def first_row_is_times(top: np.ndarray, numbers: np.ndarray) -> bool:
    """With no headings: whether the first row is dates, or values move along rows and not down."""
    dated = [sum(map(is_a_date, row[:9])) for row in top[:2]]
    if dated[1:] and dated[0] >= 3 > dated[1]:
        return True
    if len(numbers) < 3 or numbers.shape[1] < 4 or not (np.diff(numbers[0]) > 0).all():
        return False
    along = abs(np.nan_to_num(np.sign(np.diff(numbers[1:]))).mean())
    return bool(along > 0.6 and not (np.diff(numbers[:, 0]) > 0).all())


def heading_key(name: str) -> str:
    return "".join(name.casefold().split())


def matching_keys(sheets: Sequence[Sequence[str]]) -> dict[str, str]:
    """A key for each heading, which is the same where sheets spell one heading in two ways.

    Thickness matches Thickness (mm), unless there is a Thickness (in) too.
    """

    def key(name: str) -> str:
        return "".join(re.findall(r"[\w%°/+-]", name.casefold()))

    keys = {name: key(name) for names in sheets for name in names}
    stems = defaultdict(set)
    for name in keys:
        stems[key(before_brackets(name))].add(keys[name])
    for name, own in keys.items():
        if len(fuller := stems[own] - {own}) == 1:
            keys[name] = min(fuller)
    # Two columns of one sheet are never one.
    if any(len({keys[name] for name in names}) < len({*names}) for names in sheets):
        return {name: heading_key(name) for name in keys}
    return keys
