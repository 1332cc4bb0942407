"""Wear that speeds up or slows down, and the function G that straightens it."""

import numpy as np
from scipy import special

from cbm_core.model.arrays import Floats

_FULL = 1 - 1e-16


class Curve:
    """How the wear rate depends on the wear so far: log-linear between pairs, level outside."""

    def __init__(self, wears: Floats, factors: Floats) -> None:
        # A first piece with no slope covers readings that noise has put below the first pair.
        self._wears, self._factors = np.append(wears[0], wears), np.append(factors[0], factors)
        self._slopes = np.concatenate([[0], np.diff(np.log(factors)) / np.diff(wears), [0]])
        widths = np.diff(self._wears)
        pieces = widths / self._factors[:-1] * special.exprel(-self._slopes[:-1] * widths)
        self._straight = wears[0] / factors[0] + np.append(0, pieces.cumsum())

    def factor(self, wear: Floats) -> Floats:
        return np.asarray(np.exp(np.interp(wear, self._wears[1:], np.log(self._factors[1:]))))

    def straightened(self, wear: Floats) -> Floats:
        piece = np.searchsorted(self._wears[1:], wear, "right")
        past = wear - self._wears[piece]
        gained = past / self._factors[piece] * special.exprel(-self._slopes[piece] * past)
        straight = np.where(piece == 0, wear / self._factors[0], self._straight[piece] + gained)
        return np.asarray(straight)

    def bent(self, straight: Floats) -> Floats:
        piece = np.searchsorted(self._straight[1:], straight, "right")
        gained = (straight - self._straight[piece]) * self._factors[piece]
        past = gained / special.exprel(np.log1p(np.maximum(-self._slopes[piece] * gained, -_FULL)))
        wear = np.where(piece == 0, straight * self._factors[0], self._wears[piece] + past)
        return np.asarray(wear)
