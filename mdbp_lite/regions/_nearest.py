"""The nearest point of a surface: a global search, then Newton's method."""

from collections.abc import Callable
from functools import partial
from itertools import product

import numpy as np
from scipy.optimize import minimize

from .._checks import Array, Mask
from .._progress import step as advance

Height = Callable[[Array], Array]


def nearest(height: Height, y: Array, kinks: tuple[float, ...]) -> Array:
    """Return the u of the nearest point of ``v = height(u)`` to each row of y."""
    q = y.shape[1] - 1
    u = y[:, :-1].copy()
    if not len(y):
        return u
    advance()
    corners = np.array(list(product(kinks, repeat=q))).reshape(-1, q)
    for corner in corners:
        u[_square(height, corner[None], y) < _square(height, u, y)] = corner
    u = _search(height, y, u) if q <= 2 else _multistart(height, y, u)
    u, smooth = _polish(height, y, u)
    if q > 1:  # a grid stalls on a slanting ridge, and a simplex can follow one
        for i in np.flatnonzero(~smooth):
            for size in (1e-1, 1e-3, 1e-5):
                u[i] = _simplex(height, y[i], u[i], size)
    for corner in corners:  # a tie within rounding goes to the exact corner
        tied = _square(height, corner[None], y) <= _square(height, u, y) * (1 + 1e-15)
        u[tied] = corner
    return u


def _square(height: Height, u: Array, y: Array) -> Array:
    """The squared distance from y to the surface's point at u."""
    across = u - y[..., :-1]
    return np.einsum("...i,...i", across, across) + (height(u) - y[..., -1]) ** 2


def _search(height: Height, y: Array, u: Array) -> Array:
    """Branch and bound: zoom in on every node that could be beside the minimum."""
    n, q = u.shape
    best = _square(height, u, y)
    radius = np.sqrt(best)  # the nearest point is no farther away than this
    half, beam = (512, 256) if q == 1 else (40, 48)
    owner, middle, step = np.arange(n), y[:, :-1], radius / (half - 1)
    core = (slice(None),) + (slice(1, -1),) * q
    while len(owner):
        offsets = np.moveaxis(np.indices((2 * half + 1,) * q) - half, 0, -1)
        spread = (slice(None),) + (None,) * q
        nodes = middle[spread] + step[owner][spread + (None,)] * offsets
        f = _square(height, nodes, y[owner][spread])
        # Second differences bound how far f can dip between the nodes.
        dip = np.zeros_like(f[core])
        for axis in range(1, q + 1):
            inner = core[:axis] + (slice(None),) + core[axis + 1 :]
            dip += abs(np.diff(f[inner], 2, axis=axis))
        f, nodes = f[core].reshape(len(f), -1), nodes[core].reshape(len(f), -1, q)
        dip = dip.reshape(f.shape)
        np.minimum.at(best, owner, f.min(axis=1))
        patch, node = np.nonzero(f - dip <= best[owner, None])
        order = np.lexsort((f[patch, node], owner[patch]))
        patch, node = patch[order], node[order]
        owner, middle = owner[patch], nodes[patch, node]
        rank = np.arange(len(owner)) - np.searchsorted(owner, owner)
        won = (rank == 0) & (f[patch, node] == best[owner])
        u[owner[won]] = middle[won]
        alive = (rank < beam) & (dip[patch, node] > 1e-14 * best[owner])
        alive &= step[owner] > 1e-13 * (np.sqrt(best) + abs(u).max(axis=1))[owner]
        owner, middle, step, half = owner[alive], middle[alive], step / 7, 4
    again = (best < radius**2 / 16) & (best > 1e-20)  # the first grid was too coarse
    if again.any():
        u[again] = _search(height, y[again], u[again])
    return u


def _multistart(height: Height, y: Array, u: Array) -> Array:
    """Descend from the best few of many starts, where a grid would be too large."""
    from scipy.stats import qmc  # late, because scipy.stats is slow to load

    cube = 2 * qmc.Halton(u.shape[1], scramble=False).random(2048) - 1
    for i, point in enumerate(y):
        square = partial(_square, height, y=point)
        starts = point[:-1] + np.sqrt(square(u[i])) * cube
        starts = starts[np.argsort(square(starts))[:6]]
        ends = [minimize(square, start) for start in [u[i], *starts]]
        u[i] = min(ends, key=lambda end: end.fun).x
    return u


def _simplex(height: Height, y: Array, u: Array, size: float) -> Array:
    simplex = u + size * np.eye(len(u) + 1, len(u), k=-1)
    options = {"initial_simplex": simplex, "xatol": 1e-10, "fatol": np.inf}
    square = partial(_square, height, y=y)
    return minimize(square, u, method="Nelder-Mead", options=options).x


def _polish(height: Height, y: Array, u: Array) -> tuple[Array, Mask]:
    """Solve for a zero gradient, which fixes u twice as finely as a minimum does."""
    step = 2.0**-9 * np.eye(u.shape[1])

    def gradient(x: Array, y: Array) -> Array:
        a, b, c, d = (height(x[..., None, :] + k * step) for k in (-2, -1, 1, 2))
        slope = (8 * (c - b) - (d - a)) / (12 * step[0, 0])
        return x - y[..., :-1] + (height(x) - y[..., -1])[..., None] * slope

    new = u
    for _ in range(2):
        right, left = (gradient(new[:, None] + s, y[:, None]) for s in (step, -step))
        inverse = np.linalg.pinv((right - left) / (2 * step[0, 0]))
        move = np.einsum("nij,nj->ni", inverse, gradient(new, y)).clip(-0.1, 0.1)
        new = new - move
    before = _square(height, u, y)
    rounding = 2e-15 * (before + np.sqrt(before) * abs(y).max(axis=1))
    better = _square(height, new, y) <= before + rounding
    smooth = (better & (abs(move).max(axis=1) < 1e-8)) | (before < 1e-24)
    return np.where(better[:, None], new, u), smooth
