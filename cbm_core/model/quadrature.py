"""Rules for sums and integrals whose cost does not grow as the inspections get closer."""

from functools import cache

import numpy as np
from numpy.polynomial import legendre
from scipy.interpolate import BSpline, make_interp_spline
from scipy.special import expit

from cbm_core.model.arrays import Floats, Integers

SUM_NODES = 9
PANEL_NODES = 16
# The widest panel that so many nodes follow: in distances from the end, and in scatters of wear.
_MESH_GROWTH, _MESH_SCATTERS = 1.5, 3.0


@cache
def gauss_rule(count: int) -> tuple[Floats, Floats]:
    return legendre.leggauss(count)


def graded(start: float, stop: float, offset: float, growth: float, spread: float) -> Floats:
    """Points that cover start to stop, spaced by min(growth·(x + offset), spread·√x)."""
    knee = (spread / growth) ** 2
    counts = np.arange(np.ceil(np.log1p(knee / offset) / np.log1p(growth)) + 1)
    near = offset * np.expm1(counts * np.log1p(growth))
    far = np.arange(near[-1] ** 0.5 + spread / 2, stop**0.5 + spread, spread / 2) ** 2
    points = np.concatenate([near, far])
    return points[np.searchsorted(points, start, "right") - 1 : np.searchsorted(points, stop) + 1]


class RisingCurves:
    """Splines through curves, one a column, that are 0 before their table and 1 after it."""

    def __init__(self, points: Floats, values: Floats) -> None:
        self._start, self._stop = points[0], points[-1]
        self._splines = {0: make_interp_spline(points, values, k=7, check_finite=False)}

    def __call__(self, at: Floats) -> Floats:
        return self.integral(at, 0)

    def integral(self, to: Floats, times: int = 1, columns: Integers | None = None) -> Floats:
        """The curves integrated from 0, once or twice."""
        if times not in self._splines:
            self._splines[times] = self._splines[0].antiderivative(times)
        spline = self._splines[times]
        if columns is not None:
            spline = BSpline.construct_fast(spline.t, spline.c.take(columns, axis=1), spline.k)
        inside: Floats = spline(np.clip(to, self._start, self._stop))
        beyond = np.maximum(to - self._stop, 0)[:, None]
        if times == 1 and beyond.any():
            inside += beyond
        elif times == 2:
            inside += beyond * (self.integral(np.array([self._stop]), 1, columns) + beyond / 2)
        return inside


def sum_rule(
    gaps: Floats, first: Floats, edges: Floats, ends: Floats | float = np.inf
) -> tuple[Integers, Floats, Floats]:
    """Nodes and weights for Σ h(k·gap) from k = first to the last edge or its end, for each gap.

    h must be smooth between edges, but for its first term. Returns which gap each node belongs
    to (in order), its k and its weight. Where a panel holds many terms, Gauss's rule for sums
    stands in for them, and k is not whole.
    """
    edges = np.minimum(edges, np.reshape(ends, (-1, 1)))
    bounds = np.maximum(np.ceil(edges / gaps[:, None]), first[:, None] + 1)
    bounds[:, 0] = first + 1
    bounds = np.column_stack([first, bounds])
    counts = np.diff(bounds)
    owner, panel = np.nonzero(counts)
    sizes, which = np.unique(counts[owner, panel], return_inverse=True)
    nodes, weights = (table[which] for table in _gauss_sums(sizes))
    used = weights > 0
    terms = bounds[owner, panel][:, None] + nodes
    return np.repeat(owner, used.sum(axis=1)), terms[used], weights[used]


def _gauss_sums(sizes: Floats) -> tuple[Floats, Floats]:
    """Rules for sums over 0 … size - 1, by Golub and Welsch's method on Gram polynomials."""
    order = np.arange(SUM_NODES)
    nodes = np.tile(order.astype(float), (len(sizes), 1))
    weights = (order < sizes[:, None]).astype(float)
    long = sizes > SUM_NODES
    size, degree = sizes[long, None], order[1:]
    jacobi = np.zeros((len(size), SUM_NODES, SUM_NODES))
    jacobi[:, degree, degree - 1] = degree * np.sqrt((size**2 - degree**2) / (16 * degree**2 - 4))
    roots, vectors = np.linalg.eigh(jacobi)
    nodes[long], weights[long] = roots + (size - 1) / 2, size * vectors[:, 0] ** 2
    return nodes, weights


class WearMesh:
    """Integrates from 0 to any point below a level, with singularities at both ends.

    Gauss panels in logit(x/level) crowd towards the ends and stay a few √x wide between them.
    """

    def __init__(self, level: float, coarseness: float = 1.0) -> None:
        self._level = level
        widths = graded(0, level / 2, 0.25, _MESH_GROWTH, _MESH_SCATTERS * coarseness)[1:]
        widths = widths[widths < level / 2 - min(level / 20, level**0.5 / 2)]
        inner = np.log(widths / (level - widths))
        outer = min(inner, default=0.0) - np.array([24.0, 13.0, 6.5, 2.5])
        half = np.concatenate([outer, inner])
        self._edges = np.concatenate([half, [0.0], -half[::-1]])
        nodes, weights = gauss_rule(PANEL_NODES)
        radius = np.diff(self._edges)[:, None] / 2
        logits = (self._edges[:-1, None] + radius * (nodes + 1)).ravel()
        self.wear: Floats = level * expit(logits)
        self.margin: Floats = level * expit(-logits)  # level - wear, without the rounding.
        self._weights = (radius * weights).ravel() * self.wear * self.margin / level

    def weights_up_to(self, ends: Floats) -> Floats:
        """Weights [node, end] for integrals up to each end. Unused last nodes are left off."""
        logits = np.log(np.maximum(ends, 1e-300)) - np.log(np.maximum(self._level - ends, 1e-300))
        position = np.interp(logits, self._edges, np.arange(len(self._edges)))
        panel = np.minimum(position.astype(int), len(self._edges) - 2)
        shares = (np.arange(panel.max() + 1)[:, None] < panel)[:, None] * np.ones((PANEL_NODES, 1))
        degrees = np.arange(PANEL_NODES + 1)
        chebyshev = np.cos(np.arccos(2 * (position - panel) - 1)[:, None] * degrees)
        shares[panel, :, np.arange(len(ends))] = chebyshev @ _partial_shares()
        flat = shares.reshape(-1, len(ends))
        return np.asarray(flat * self._weights[: len(flat), None])


@cache
def _partial_shares() -> Floats:
    """Chebyshev series for the share of each node's weight that lies left of a point."""
    chebyshev = np.polynomial.chebyshev
    nodes, weights = gauss_rule(PANEL_NODES)
    lagrange = np.linalg.inv(chebyshev.chebvander(nodes, PANEL_NODES - 1))
    return np.asarray(chebyshev.chebint(lagrange, lbnd=-1) / weights)
