r"""The normal probability below a surface: the one integral behind every method.

For a surface :math:`v = c(u)`, the integral over v is a closed form, which leaves
the mean over u of :math:`\Phi((c(u) - v_0) / \sigma)`. With the boundary of H as
the surface this is BP, with a contour of BP it is 1 - DBP, and with a test's
rejection boundary it is the chance of not rejecting.

Only the tail on the far side of the surface is summed, in units of its largest
term, so a tail of 1e-300 is as accurate as one of 0.3.
"""

from collections.abc import Callable
from functools import reduce
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import legendre
from numpy.typing import NDArray
from scipy.special import erfcx, log_ndtr, ndtri_exp

from .._checks import Array

Index = NDArray[np.intp]

WIDTH = 4.0  # of the largest box, in standard deviations
REACH = 54.0  # mass is ignored once its squared distance exceeds the least by this

# Gauss-Lobatto nodes include the ends of a box, so no corner can hide beside them.
_TOP = legendre.Legendre.basis(16)
_NODES = np.r_[-1, _TOP.deriv().roots(), 1]
_WEIGHTS = 1 / (16 * 17 * _TOP(_NODES) ** 2)
_TO_SERIES = np.linalg.inv(legendre.legvander(_NODES, 16))


class Sample(NamedTuple):
    """A surface at the nodes of some boxes, with one row for each (point, box)."""

    height: Array
    misfit: Array | None = None  # how far a polynomial through the nodes is off
    noise: Any = 0.0  # the error of the heights themselves
    drift: Any = 0.0  # how fast the heights change with some parameter


class Mass(NamedTuple):
    """The probability below a surface as a z-value, with its derivatives."""

    z: Array
    error: Array  # of z, where the surface could not be resolved
    by_v: Array  # derivative in the height of the point
    by_drift: Array  # derivative in the parameter that moves the surface
    by_scale: Array  # the first few derivatives in log(sigma2), one in each row


# Called with the nodes of the distinct boxes, then each row's box and point.
Surface = Callable[[Array, Index, Index], Sample]


def grid(axis: Array, q: int) -> Array:
    """Return all the points in q dimensions whose coordinates come from ``axis``."""
    return np.stack(np.meshgrid(*[axis] * q, indexing="ij"), axis=-1).reshape(-1, q)


def probed(height: Callable[[Array], Array], q: int) -> Surface:
    """Wrap a cheap height function, and check each box on a much finer grid."""
    probes = np.linspace(-1, 1, 512 if q == 1 else 48)
    spread, fine = (
        legendre.legvander(probes, 16) @ _TO_SERIES,
        grid(probes / 2 + 0.5, q),
    )

    def surface(u: Array, box: Index, owner: Index) -> Sample:
        values = height(u)
        fit = values @ spread.T if q == 1 else spread @ _square(values) @ spread.T
        truth = height(u[:, :1] + (u[:, -1:] - u[:, :1]) * fine)
        misfit = abs(truth - fit.reshape(truth.shape)).max(axis=1)
        return Sample(values[box], misfit[box])

    return surface


def below(
    surface: Surface,
    points: Array,
    gap: Array,
    sigma: float,
    *,
    kinks: tuple[float, ...] = (),
    order: int = 0,
    costly: bool = False,
) -> Mass:
    """Integrate N(point, sigma**2 I) below a surface, for each of many points.

    ``gap`` is at least the distance to the surface, and is negative below it.
    ``order`` is the number of derivatives in ``log(sigma2)`` that are wanted.
    """
    n, q = len(points), points.shape[1] - 1
    problem = _Integral(surface, points, gap, sigma, order)
    todo = np.arange(n)
    if costly and q == 2:
        todo = problem.on_lattices(todo)
    budget = (256 if costly else 2048) if q == 1 else (64 if costly else 1024)
    problem.on_boxes(todo, kinks, budget)
    return problem.mass(np.arange(n))


class _Integral:
    """Running sums for many points. Lengths are in standard deviations."""

    def __init__(
        self, surface: Surface, points: Array, gap: Array, sigma: float, order: int
    ) -> None:
        self.surface, self.sigma, self.order = surface, sigma, order
        self.u, self.v = points[:, :-1] / sigma, points[:, -1] / sigma
        self.q = self.u.shape[1]
        self.side = np.where(gap < 0, -1.0, 1.0)
        self.least = (gap / sigma) ** 2  # squared distance to the surface, so far
        self.sums = np.zeros((4 + order, len(points)))  # times exp(least / 2)

    def on_boxes(self, todo: Index, kinks: tuple[float, ...], budget: int) -> None:
        """Tile each point's surroundings, and halve every box that is too coarse.

        Nearby points share their boxes, so the surface is computed once for all.
        """
        q, work = self.q, []
        radius = np.sqrt(self.least[todo] + REACH)
        widths = WIDTH * 2 ** np.ceil(np.log2(radius / (3 * WIDTH))).clip(0)
        for width in np.unique(widths):
            same = todo[widths == width]
            for part in np.array_split(same, 1 + len(same) * 50**q // 2**19):
                owner, low = self._tiles(part, width, 3)
                work.append((owner, low, low + width))
        cuts = np.r_[np.divide(kinks, self.sigma), np.inf]
        upper = grid(np.array([False, True]), q)
        while work:
            owner, low, high = work.pop()
            if len(owner) * 17**q > 2**18 and owner[0] != owner[-1]:  # bound memory
                first = owner <= (owner[0] + owner[-1]) // 2
                work += [(owner[i], low[i], high[i]) for i in (first, ~first)]
                continue
            cut = cuts[np.searchsorted(cuts, low, side="right")]
            split = self._add_boxes(owner, low, high, (cut < high).any(axis=1), budget)
            if split.any():
                middle = np.where(cut < high, cut, (low + high) / 2)[split, None]
                low = np.where(upper, middle, low[split, None]).reshape(-1, q)
                high = np.where(upper, high[split, None], middle).reshape(-1, q)
                work.append((owner[split].repeat(2**q), low, high))

    def _add_boxes(
        self, owner: Index, low: Array, high: Array, kinked: Any, budget: int
    ) -> NDArray[np.bool_]:
        """Add up the boxes that are fine enough, and return those to be halved."""
        q, sigma = self.q, self.sigma
        first, box = _distinct((2 * low + high) / 3)
        u = low[first, None] + (high - low)[first, None] * _UNIT[q]
        sample = self.surface(u * sigma, box, owner)
        t2, w = self._offsets(u[box], owner, sample)
        misfit = (
            _roughness(sample.height, q) if sample.misfit is None else sample.misfit
        )
        misfit, width, least = (
            misfit / sigma,
            (high - low).max(axis=1),
            self.least[owner],
        )

        # How much farther away than the nearest point can this box's mass lie?
        across = np.maximum(low - self.u[owner], self.u[owner] - high).clip(0)
        across = (across**2).sum(axis=1) - least * (1 + 1e-15)
        slack = np.where(kinked, np.inf, 2 * misfit + 0.01 * np.ptp(w, axis=1))
        beyond = (w.min(axis=1) - slack).clip(0) ** 2
        needed = across + beyond < REACH
        behind = (-w.max(axis=1) - slack).clip(0) ** 2
        matters = np.exp(-(across + beyond + behind).clip(0) / 3)

        terms = self._terms(t2, w, owner, sample)
        weights = _UNIT_WEIGHTS[q]
        rough, tolerance = _roughness(terms[0], q), 1e-7 if q == 1 else 1e-5
        size = abs(self.v[owner]) + abs(low).max(axis=1) + np.sqrt(least)
        noise = 1e-14 * size + 10 * np.max(np.atleast_2d(sample.noise), axis=1) / sigma
        smooth = ((misfit - noise) * matters * width <= tolerance) & (
            rough <= 1e-5 + tolerance / (10 * width) + noise * (1 + np.sqrt(least))
        )
        coarse = ~smooth | kinked | (width > WIDTH)
        split = needed & coarse & (width > 1e-10 + 1e-15 * size)
        split &= np.bincount(owner, split)[owner] * 2**q <= budget

        sums = np.array([term @ weights for term in terms])
        unresolved = np.minimum(misfit * matters, 1) + rough + kinked + (width > WIDTH)
        sums[1] += coarse * unresolved / 10
        self._add(owner, sums * (high - low).prod(axis=1) * (needed & ~split))
        return split

    def on_lattices(self, todo: Index) -> Index:
        """Try the trapezoid rule, and return the points where it does not settle.

        On a smooth surface with q = 2 it needs a tenth as many nodes as boxes do.
        """
        far, todo = todo[self.least[todo] > 150], todo[self.least[todo] <= 150]
        last = np.full((2, len(todo)), np.inf)
        for step in 0.5 ** (np.arange(6) / 2):
            for part in np.array_split(todo, 1 + int(len(todo) / step**2 / 1024)):
                if len(part):
                    owner, u = self._tiles(part, step, int(15 / step))
                    first, node = _distinct(u)
                    sample = self.surface(u[first, None] * self.sigma, node, owner)
                    t2, w = self._offsets(u[:, None], owner, sample)
                    terms = np.array(self._terms(t2, w, owner, sample))
                    self._add(owner, terms[..., 0] * step**self.q)
            mass = self.mass(todo)
            now = np.array([mass.z, mass.by_drift])
            moved = abs(now - last).max(axis=0) > 3e-6 + mass.error
            todo, last = todo[moved], now[:, moved]
            self.sums[:, todo] = 0
        return np.union1d(far, todo)

    def _tiles(self, part: Index, width: float, count: int) -> tuple[Index, Array]:
        """Return the owner and low corner of each lattice cell within reach."""
        u = self.u[part, None]
        low = width * (
            np.floor(u / width) + grid(np.arange(-count, count + 1.0), self.q)
        )
        across = np.maximum(low - u, u - low - width * (width >= WIDTH)).clip(0)
        reach = self.least[part, None] + (REACH if width >= WIDTH else 46)
        row, cell = np.nonzero((across**2).sum(axis=2) <= reach)
        return part[row], low[row, cell]

    def _offsets(self, u: Array, owner: Index, sample: Sample) -> tuple[Array, Array]:
        """Return the squared offset in u, and the offset in v, to each node."""
        t = u - self.u[owner, None]
        t2 = np.einsum("...i,...i", t, t)
        w = self.side[owner, None] * (self.v[owner, None] - sample.height / self.sigma)
        w = w.clip(-1e150, 1e150)
        span = slice(owner[0], owner[-1] + 1)
        before = self.least[span].copy()
        np.minimum.at(self.least, owner, (t2 + w.clip(0) ** 2).min(axis=1))
        self.sums[:, span] *= np.exp((self.least[span] - before) / 2)
        return t2, w

    def _terms(self, t2: Array, w: Array, owner: Index, sample: Sample) -> list[Array]:
        """Return the integrands: tail, noise, density, drift and scale derivatives."""
        level = (self.least[owner, None] - t2) / 2
        tail = np.exp(np.minimum(level + log_ndtr(-w), 0))
        w = np.where(abs(w) < 1e30, w, 1e30)
        density = np.exp(np.minimum(level - w**2 / 2, 0)) / np.sqrt(2 * np.pi)
        rate = density / self.sigma
        terms = [tail, rate * sample.noise, rate, rate * sample.drift]
        if self.order:
            # In x = log(sigma2), the kernel in u grows at the rate a, and the normal
            # tail in v grows by g, which itself grows at the rate (w**2 - 1) / 2.
            t2 = np.minimum(t2, 1e60)
            a, g = (t2 - self.q) / 2, density * w / 2
            terms.append(tail * a + g)
        if self.order > 1:
            b, c = a + (w**2 - 1) / 2, a**2 - t2 / 2
            terms.append(tail * c + g * (a + b))
            third = g * (c + (a + b) * b - t2 - w**2 / 2)
            terms.append(tail * (a * (c - t2) + t2 / 2) + third)
        return terms[: 4 + self.order]

    def _add(self, owner: Index, sums: Array) -> None:
        starts = np.flatnonzero(np.diff(owner, prepend=-1))
        self.sums[:, owner[starts]] += np.add.reduceat(sums, starts, axis=1)

    def mass(self, rows: Index) -> Mass:
        """Turn the sums into z-values, by the chain rule through ``tail = Q(z)``."""
        sums, side = self.sums[:, rows], self.side[rows]
        total = sums[0].clip(1e-300)
        log_tail = np.log(total) - (self.least[rows] + self.q * np.log(2 * np.pi)) / 2
        z = -ndtri_exp(np.minimum(log_tail, -1e-16))
        error, by_v, drift, *d = (
            sums[1:] / total * erfcx(z / 2**0.5) * (np.pi / 2) ** 0.5
        )
        by_scale = [-d[0]] if d else []
        near = z.clip(max=1e3)  # beyond this the higher derivatives are all rounding
        if self.order > 1:
            z1 = by_scale[0].clip(-1e3, 1e3)
            z2 = near * z1**2 - d[1]
            by_scale += [z2, 3 * near * z1 * z2 + (1 - near**2) * z1**3 - d[-1]]
        scale = np.reshape(by_scale[: self.order], (self.order, len(z)))
        return Mass(side * z, error, by_v, -drift, side * scale)


_UNIT = {q: grid((_NODES + 1) / 2, q) for q in (1, 2)}
_UNIT_WEIGHTS = {q: reduce(np.kron, [_WEIGHTS] * q) for q in (1, 2)}


def _square(values: Array) -> Array:
    return values.reshape(-1, 17, 17)


def _roughness(values: Array, q: int) -> Array:
    """Return the size of the last two Legendre coefficients, for each box."""
    last = _TO_SERIES[-2:]
    if q == 1:
        return abs(values @ last.T).sum(axis=1)
    values = _square(values)
    return (abs(last @ values).sum(axis=1) + abs(values @ last.T).sum(axis=2)).max(
        axis=1
    )


def _distinct(u: Array) -> tuple[Index, Index]:
    """Return one row number for each distinct point, and each row's group."""
    key = u[:, 0] if u.shape[1] == 1 else u[:, 0] + 1j * u[:, 1]
    return np.unique(key, return_index=True, return_inverse=True)[1:]
