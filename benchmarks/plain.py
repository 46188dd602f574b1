"""The p-values for a plane region v <= -h(u), written straight from the definitions.

It shares no code with the package. The tests use it as a second opinion, and the
benchmark as a baseline. ``h`` takes one number, and ``kinks`` lists its corners.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.integrate import quad
from scipy.optimize import brentq, minimize_scalar
from scipy.special import chdtrc, ndtr, ndtri

Curve = Callable[[float], float]
Point = Sequence[float]


def mass_above(
    curve: Curve, mean: Point, variance: float, kinks: Sequence[float] = ()
) -> float:
    """Return P(V > curve(U)) for (U, V) ~ N(mean, variance I)."""
    (u0, v0), sd = mean, math.sqrt(variance)

    def integrand(t: float) -> float:
        density = math.exp(-(t**2) / 2) / math.sqrt(2 * math.pi)
        return density * ndtr((v0 - curve(u0 + sd * t)) / sd)

    breaks = [(kink - u0) / sd for kink in kinks]
    return quad(integrand, -10, 10, points=breaks, epsabs=0, epsrel=1e-9, limit=500)[0]


def crossing(f: Curve, near: float) -> float:
    """Return the root of a decreasing function."""
    low, high = near - 1, near + 1
    while f(low) < 0:
        low -= high - low
    while f(high) > 0:
        high += high - low
    return brentq(f, low, high, xtol=1e-11)


@dataclass
class Plain:
    h: Curve
    kinks: Sequence[float] = ()

    def project(self, y: Point) -> Point:
        def distance(u: float) -> float:
            return np.hypot(u - y[0], -self.h(u) - y[1])

        grid, step = np.linspace(-1, 1, 2001, retstep=True)
        radius = distance(y[0])
        best = min(y[0] + radius * grid, key=distance)
        shift = minimize_scalar(
            lambda x: distance(best + x),
            bounds=(-radius * step, radius * step),
            options={"xatol": 1e-12},
        ).x
        return best + shift, -self.h(best + shift)

    def bp(self, y: Point, sigma2: float = 1.0) -> float:
        """Upside down, the region is the set above the curve h."""
        return mass_above(self.h, (y[0], -y[1]), sigma2, self.kinks)

    def au(self, y: Point, k: int) -> float:
        """Differentiate the polynomial through seven values of psi."""
        steps = 0.04 * np.arange(-3, 4)
        psi = [-np.sqrt(1 + s) * ndtri(self.bp(y, 1 + s)) for s in steps]
        taylor = np.polynomial.polynomial.polyfit(steps, psi, 6)
        return ndtr(-sum(taylor[j] * (-2) ** j for j in range(k)))

    def dbp(
        self,
        y: Point,
        sigma2: float = 1.0,
        tau2: float = 1.0,
        center: Point | None = None,
    ) -> float:
        level = self.bp(y, sigma2)

        def contour(u: float) -> float:
            return crossing(lambda v: self.bp((u, v), sigma2) - level, -self.h(u))

        return mass_above(contour, self.project(y) if center is None else center, tau2)

    def dau(self, y: Point, center: Point | None = None) -> float:
        """Take the slope in sigma2 by a central difference."""
        low, z, high = (-ndtri(self.dbp(y, s, 1, center)) for s in (0.999, 1, 1.001))
        return ndtr(-(z - 2 * (high - low) / 0.002))

    def pvalues(self, y: Point) -> dict[str, float]:
        foot = self.project(y)
        distance = np.hypot(*np.subtract(y, foot)) * np.sign(y[1] + self.h(y[0]))
        return {
            "LR": chdtrc(1, distance**2),
            "signed LR": ndtr(-distance),
            "S(y)": chdtrc(2, max(distance, 0) ** 2),
            "BP": self.bp(y),
            "BC": ndtr(ndtri(self.bp(y)) - 2 * ndtri(self.bp(foot))),
            "AU2": self.au(y, 2),
            "AU3": self.au(y, 3),
            "DBP": self.dbp(y),
            "DAU": self.dau(y),
        }
