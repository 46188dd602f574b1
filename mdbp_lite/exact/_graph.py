"""BP and DBP for the region below a surface."""

import sys
import warnings
from pathlib import Path

import numpy as np
from numpy.polynomial import chebyshev

from .._checks import AccuracyWarning, Array
from ..regions import GraphRegion
from ._integrate import Index, Mass, Sample, below, probed
from ._solve import solve


class Graph:
    """The exact route for a graph region with q = 1 or 2."""

    def __init__(self, region: GraphRegion) -> None:
        self.region = region
        self.boundary = probed(region.height, region.q)

    def _bp(self, y: Array, sigma2: float, order: int = 0) -> Mass:
        gap = y[:, -1] - self.region.height(y[:, :-1])
        kinks = self.region.kinks
        return below(self.boundary, y, gap, sigma2**0.5, kinks=kinks, order=order)

    def z(self, y: Array, sigma2: float) -> Array:
        """Return the z-value of BP."""
        return trusted(self._bp(y, sigma2), self.region.q).z

    def psi(self, y: Array) -> Array:
        """Return sigma * z and its first three derivatives in sigma2, at 1."""
        mass = trusted(self._bp(y, 1.0, order=3), self.region.q)
        z, (z1, z2, z3) = mass.z, mass.by_scale
        slopes = np.array([z1 + z / 2, z2 - z / 4, z3 - 1.5 * z2 - z1 / 4 + 3 * z / 8])
        return np.vstack([z, np.where(abs(z) < 100, slopes, 0)])

    def double(
        self, y: Array, center: Array, sigma2: float, tau2: float
    ) -> tuple[Array, Array]:
        """Return the z-value of DBP and its derivative in log(sigma2).

        BP falls as v rises, so the replicates with a smaller BP than y are those
        above the contour of BP through y.
        """
        at_y, at_center = self._bp(y, sigma2, order=1), self._bp(center, sigma2)
        gap = np.copysign(np.linalg.norm(y - center, axis=1), at_center.z - at_y.z)
        reach = 2 * abs(gap) + 200 * tau2**0.5  # the contour is irrelevant beyond this
        lean = at_y.by_scale[0] + at_y.z / 2

        def contour(u: Array, box: Index, owner: Index) -> Sample:
            bounds = (
                (center[:, -1] - reach)[owner].min(),
                (center[:, -1] + reach)[owner].max(),
            )
            v, run, tilt, noise = self._contours(u, box, at_y.z[owner], sigma2, bounds)
            noise = abs(noise) + abs(run) * at_y.error[owner, None]
            return Sample(v, noise=noise, drift=lean[owner, None] * run - tilt)

        mass = trusted(
            below(contour, center, gap, tau2**0.5, costly=True), self.region.q
        )
        return -mass.z, np.where(abs(mass.z) < 1e4, -mass.by_drift, 0)

    def _contours(
        self,
        u: Array,
        box: Index,
        level: Array,
        sigma2: float,
        bounds: tuple[float, float],
    ) -> Array:
        """Return ``_contour`` at the nodes ``u[box]``, with one level for each row.

        Where many rows share a box, a few levels are solved and interpolated.
        """
        result, todo = np.empty((4, len(box), u.shape[1])), np.ones(len(box), bool)
        low, high = np.full(len(u), np.inf), np.full(len(u), -np.inf)
        np.minimum.at(low, box, level)
        np.maximum.at(high, box, level)
        middle, half = (low + high) / 2, (high - low) / 2 + 1e-6
        for count, widest in [(8, 0.3), (20, 3.0), (48, 12.0), (128, 40.0)]:
            users = np.bincount(box[todo], minlength=len(u))
            busy = np.flatnonzero((users > 1.5 * count) & (half < widest))
            if not len(busy):
                continue
            x = chebyshev.chebpts1(count)
            levels = middle[busy, None] + half[busy, None] * x
            known = self._contour(u[busy, None], levels[..., None], sigma2, bounds)
            series = np.linalg.inv(chebyshev.chebvander(x, count - 1)) @ known
            good = abs(series[:3, :, -2:]).max(axis=(0, 2, 3)) < 1e-8 * sigma2**0.5
            for i, b in zip(np.flatnonzero(good), busy[good]):
                rows = np.flatnonzero(box == b)
                angle = np.arccos((level[rows] - middle[b]) / half[b])
                result[:, rows] = np.cos(np.outer(angle, range(count))) @ series[:, i]
                todo[rows] = False
        result[:, todo] = self._contour(u[box[todo]], level[todo, None], sigma2, bounds)
        return result

    def _contour(
        self, u: Array, level: Array, sigma2: float, bounds: tuple[float, float]
    ) -> Array:
        """Solve z(u, v) = level. Return v, dv/dz, its lean with scale, and its error."""
        guess = self.region.height(u) + sigma2**0.5 * level
        shape, q = guess.shape, self.region.q
        u = np.broadcast_to(u, (*shape, q)).reshape(-1, q)
        level = np.broadcast_to(level, shape).ravel()
        found = np.zeros((3, guess.size))

        def equations(v: Array, rows: Index) -> tuple[Array, Array, Array]:
            mass = self._bp(np.c_[u[rows], v], sigma2, order=1)
            lean = mass.by_scale[0] + mass.z / 2
            found[:, rows] = np.array([v * 0 + 1, lean, mass.error]) / (
                mass.by_v + 1e-100
            )
            enough = (1e-7 if q == 1 else 1e-6) + 1e-13 * abs(mass.z) + mass.error
            return mass.z - level[rows], mass.by_v, enough

        bottom, top = (np.full(guess.size, bound) for bound in bounds)
        v = solve(equations, guess.ravel(), bottom, top)
        found[:, (v == bottom) | (v == top)] = 0
        return np.vstack([v, found]).reshape(4, *shape)


def trusted(mass: Mass, q: int) -> Mass:
    """Return ``mass``, with a warning if it may miss the promised accuracy."""
    size = abs(mass.z)
    allowed = (1e-6 if q == 1 else 1e-5) * (1 + size.clip(max=10)) + 1e-7 * size
    if (mass.error > allowed).any():
        warn(
            "The integral did not settle as its grid was refined, so z-values may be "
            f"off by {mass.error.max():.0e}. The surface is too rough at this scale: "
            "list its corners in kinks=, or count with multiscale_bootstrap."
        )
    return mass


def warn(message: str) -> None:
    """Issue an AccuracyWarning that points at the caller of the package."""
    frame, level, here = sys._getframe(), 1, str(Path(__file__).parent)
    while frame.f_back and frame.f_code.co_filename.startswith(here):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, AccuracyWarning, stacklevel=level)
