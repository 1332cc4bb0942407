"""The rules for one interval: a few shared forms first, and then one number at a time."""

from collections.abc import Sequence
from itertools import product

import numpy as np

from cbm_core.lines.line import Line
from cbm_core.lines.trial import Trial
from cbm_core.model.arrays import Floats, Integers
from cbm_core.progress import Progress, reporting

_THRESHOLD, _WITH_OTHERS, _AT_SHUTDOWN = range(3)  # In the order of a `Rule`.
_CHANCES = (_WITH_OTHERS, _AT_SHUTDOWN)

_PLACES, _FEWEST_COPIES = 900, 64  # Parts, over all the copies of the line.
_STOP_SHARES = (1.0, 4.0)  # In a line, a stop is worth more risk: another part may soon make one.
_CAUTIONS = (0.3, 0.6, 0.9, 1.2, 1.6)  # Times the wait for the next chance, that a part must last.
# Each pass tries steps of this share of a grid. The threshold needs finer ones than the others.
_REACHES = (0.12, 0.06, 0.03)
_THRESHOLD_STEP = 0.45
_STEPS = np.array([0, -1, 1, -2, 2])  # Where costs are equal, the first is taken.


class Search:
    def __init__(self, line: Line, grids: Sequence[Floats]) -> None:
        self.line, self.grids, self._trial = line, grids, Trial(line, grids)
        self._tops = np.array([len(grid) - 1 for grid in grids])
        self._copies = max(_PLACES // len(grids), _FEWEST_COPIES)
        forms = [
            form for share in _STOP_SHARES for form in self._forms(self._trial.own_best(share))
        ]
        self._take_the_best(np.array(forms), self._copies // 4)
        # Each rule is then moved for all the parts together.
        for rule in self._rules:
            self._move(rule, slice(None), _REACHES[1], self._copies // 2)

    @property
    def _rules(self) -> list[int]:
        """Those that come into play. If every round is a shutdown, only its rule does."""
        if self.line.rounds_a_shutdown == 1:
            return [_AT_SHUTDOWN]
        rules = [_THRESHOLD]
        if len(self.grids) > 1:
            rules.append(_WITH_OTHERS)
        if self.line.rounds_a_shutdown:
            rules.append(_AT_SHUTDOWN)
        return rules

    def _forms(self, own: Integers) -> list[Floats]:
        """Each changes a part when it can, if the part would not last until the next chance."""
        runs, period = self._trial.mean_rounds(own), self.line.rounds_a_shutdown
        own = self._tops if period == 1 else own
        gaps = (min(runs.min(), period or np.inf), period)
        cautions = [_CAUTIONS if rule in self._rules else (0,) for rule in _CHANCES]
        return [
            own * np.array([runs, runs - first * gaps[0], runs - second * gaps[1]]) / runs
            for first, second in product(*cautions)
        ]

    def refine(self, progress: Progress | None) -> None:
        moves = list(product(_REACHES, reversed(self._rules), range(len(self.grids))))
        for reach, rule, part in reporting(moves, progress):
            self._move(rule, slice(part, part + 1), reach, self._copies)

    def _move(self, rule: int, parts: slice, reach: float, copies: int) -> None:
        step = np.ceil(reach * (_THRESHOLD_STEP if rule == _THRESHOLD else 1) * self._tops[parts])
        tried = np.repeat(self.levels[None], len(_STEPS), axis=0).astype(float)
        tried[:, rule, parts] += _STEPS[:, None] * step
        self._take_the_best(tried, copies)

    def _take_the_best(self, tried: Floats, copies: int) -> None:
        """A part that would stop the line is changed at any other chance too."""
        levels = tried.round().astype(np.intp).clip(0, self._tops)
        levels = np.minimum(levels, levels[:, :1])
        for rule in {*_CHANCES} - {*self._rules}:
            levels[:, rule] = levels[:, _THRESHOLD]
        costs = self._trial.costs(levels, copies)
        self.levels: Integers = levels[costs.argmin()]
        self.cost = float(costs.min())
