"""Which further columns hold wear too, where each unit or measuring point has one of its own."""

import re
from collections.abc import Sequence

import numpy as np

from cbm_core.model.arrays import Floats
from cbm_core.readings import vocabulary as words
from cbm_core.readings.columns import behaviour
from cbm_core.readings.columns.candidates import Candidate, Grouping
from cbm_core.readings.columns.weights import score_of

_ALIKE_SIZE, _ALIKE_SCORE, _ALIKE_TREND = 8, 0.2, 0.4
# The product of two columns' net shares of moves one way, and the readings that it takes to tell.
_ALIKE_WAY, _LEAST_FOR_A_WAY = 0.1, 4
_COLUMNS_FOR_A_RANGE = 30


def siblings(
    lead: Candidate, times: Floats, units: Grouping, others: Sequence[Candidate]
) -> list[Candidate]:
    """The columns of wear, when each unit or each measuring point has one of its own."""
    family, word = [c for c in others if c.family == lead.family], words.wear_word(lead.name)
    known = times[np.isfinite(times)]
    is_unordered = behaviour.restarts(0 * known.astype(int), known)[1].size > len(known) / 3
    if units or (word in ("wear", "measured") and family[1:]) or is_unordered:
        return [c for c in others if c is lead or _is_another_point(c, lead)]
    if not family[1:] and len(np.unique(known)) < 0.8 * len(known):
        return [lead]

    def wears_alike(other: Candidate) -> bool:
        is_as_likely = abs(score_of(other.as_wear) - score_of(lead.as_wear)) < _ALIKE_SCORE
        return (
            words.wear_word(other.name) == word
            and is_as_likely
            and _in_one_measure(other, lead)
            and _moves_as_often(other, lead)
            and _go_the_same_way(times, other.values, lead.values)
        )

    found = [c for c in others if c is lead or (c in family and not c.is_index) or wears_alike(c)]
    return _with_those_between(found, others, lead, times)


def _with_those_between(
    found: list[Candidate], others: Sequence[Candidate], lead: Candidate, times: Floats
) -> list[Candidate]:
    """Among the units' columns, one sign of being another is enough: its heading, or its way."""
    between, chosen = others[others.index(found[0]) : others.index(found[-1]) + 1], set(found)
    if len(between) == len(found):
        return found
    readings = np.concatenate([one.values for one in found[:_COLUMNS_FOR_A_RANGE]])
    low, high = np.nanquantile(readings, [0.05, 0.95])

    def fits_in(other: Candidate) -> bool:
        values = other.values[np.isfinite(other.values)]
        if 2 * np.count_nonzero((low <= values) & (values <= high)) <= len(values):
            return False
        is_headed_alike = words.wear_word(other.name) == words.wear_word(lead.name)
        is_alike = is_headed_alike or _go_the_same_way(times, other.values, lead.values)
        return is_alike and _moves_as_often(other, lead) and _in_one_measure(other, lead)

    return [one for one in between if one in chosen or fits_in(one)]


def _go_the_same_way(times: Floats, one: Floats, other: Floats) -> bool:
    """Over the whole log or, as changes of part hide that, from reading to reading in one range."""
    if behaviour.trend(times, one) * behaviour.trend(times, other) > _ALIKE_TREND:
        return True
    order = np.argsort(times, kind="stable")
    known = [values[order][np.isfinite(values[order])] for values in (one, other)]
    if min(map(len, known)) < _LEAST_FOR_A_WAY:
        return False
    ways = [np.sign(np.diff(values)).mean() for values in known]
    (low, high), (other_low, other_high) = (np.quantile(values, [0.1, 0.9]) for values in known)
    return bool(ways[0] * ways[1] > _ALIKE_WAY and low < other_high and other_low < high)


def _is_another_point(other: Candidate, lead: Candidate) -> bool:
    """By a heading that differs only in its number or position, or by the same start and way."""
    if not np.isfinite(other.values).any() or not np.nanstd(other.values):
        return False
    if other.family == lead.family and (other.family or words.POSITION.search(other.name)):
        return True
    starts_alike = lead.values[0] == other.values[0] != 0 and _in_one_measure(other, lead)
    return (
        starts_alike
        and words.wear_word(other.name) == words.wear_word(lead.name)
        and behaviour.trend(lead.values, other.values) > 2 * _ALIKE_TREND
        and _moves_as_often(other, lead)
        and not behaviour.is_proportional(np.diff(lead.values), np.diff(other.values))
    )


def _moves_as_often(other: Candidate, lead: Candidate) -> bool:
    """A value that is noted once for each part, such as its size when fitted, does not."""
    return bool(
        2 * np.count_nonzero(np.diff(other.values)) > np.count_nonzero(np.diff(lead.values))
    )


def _in_one_measure(one: Candidate, other: Candidate) -> bool:
    brackets = [re.findall(r"[(\[](\D+)[)\]]", c.name) for c in (one, other)]
    # In a short log one wild cell swells the usual spread, but not that of the middle half.
    sizes = (
        [size_of(column.values) for column in (one, other)]
        for size_of in (behaviour.spread_of, _middle_half)
    )
    return brackets[0] == brackets[1] and any(max(two) < _ALIKE_SIZE * min(two) for two in sizes)


def _middle_half(values: Floats) -> float:
    known = values[np.isfinite(values)]
    return float(np.ptp(np.quantile(known, [0.25, 0.75]))) if len(known) else 0.0
