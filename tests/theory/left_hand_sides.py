"""What the lemmas and theorems are about, computed with none of their formulas.

Everything here is for q = 2. A surface is any function of an array of points u, of
shape (..., 2). The surfaces are nearly flat, so each equation is solved by plain
iteration, and eight Gauss-Hermite nodes a side integrate to rounding error.
"""

import numpy as np
from numpy.polynomial import hermite_e, polynomial
from scipy.special import ndtr, ndtri

from mdbp_lite.theory import Curvatures

_x, _w = hermite_e.hermegauss(8)
NODES = np.stack(np.meshgrid(_x, _x), axis=-1).reshape(-1, 2)
WEIGHTS = np.outer(_w, _w).ravel() / _w.sum() ** 2
ORIGIN = np.zeros(2)


def function(h):
    return lambda u: h(u[..., 0], u[..., 1])


def gradient(h, u):
    return (
        h.hi
        + 2 * np.einsum("ij,...j", h.hij, u)
        + 3 * np.einsum("ijk,...j,...k", h.hijk, u, u)
        + 4 * np.einsum("ijkl,...j,...k,...l", h.hijkl, u, u, u)
    )


def unit_normal(h, u):
    slope = gradient(h, u)
    length = np.sqrt(1 + (slope**2).sum(axis=-1))
    return slope / length[..., None], 1 / length


def fixed_point(step, x):
    for _ in range(50):
        x, before = step(x), x
        if np.abs(x - before).max() < 1e-14:
            return x
    raise AssertionError("The iteration did not settle.")


def local(h, u):
    """The surface in the axes b_1, b_2 and the unit normal at the point above u."""
    f, (normal_u, normal_v) = function(h), unit_normal(h, u)

    def depth(du):
        def step(d):
            v = -f(u) - du @ gradient(h, u) - d * normal_v
            return d + v + f(u + du - d[..., None] * normal_u)

        return fixed_point(step, np.zeros(du.shape[:-1]))

    return depth


def shifted(h, lam):
    """The surface whose points have each moved by lam(u) along the normal."""
    lam = function(lam)

    def s(theta):
        u = fixed_point(
            lambda u: theta - lam(u)[..., None] * unit_normal(h, u)[0], theta
        )
        return function(h)(u) - lam(u) * unit_normal(h, u)[1]

    return s


def projection(h, u, v):
    return fixed_point(
        lambda t: u - (v + function(h)(t))[..., None] * gradient(h, t), u
    )


def nbp_z(f, u, sigma2):
    """The z-value of NBP for the region below f, as a function of v above u."""
    sigma = np.sqrt(sigma2)
    depths = f(u[..., None, :] + sigma * NODES)
    return lambda v: (
        -sigma * ndtri(ndtr(-(depths + np.asarray(v)[..., None]) / sigma) @ WEIGHTS)
    )


def bp(f, u, v, sigma2=1.0):
    return ndtr(-nbp_z(f, u, sigma2)(v) / np.sqrt(sigma2))


def level(f, target, sigma2):
    """The surface on which the z-value of NBP is ``target``."""

    def s(u):
        z = nbp_z(f, u, sigma2)
        return -fixed_point(lambda v: v + target - z(v), target - f(u))

    return s


def contour(f, lambda0, sigma2):
    return level(f, nbp_z(f, ORIGIN, sigma2)(lambda0 - f(ORIGIN)), sigma2)


def dbp(h, u, v, sigma2=1.0, tau2=1.0, theta=None):
    f = function(h)
    theta = projection(h, u, v) if theta is None else theta
    s = level(f, nbp_z(f, u, sigma2)(v)[..., None], sigma2)
    return 1 - bp(s, theta, -f(theta), tau2)


def rejection(h, z, alpha):
    """P(z(Y) is beyond its critical value), for the mean above u = 0."""
    critical = -ndtri(alpha)
    v = critical - function(h)(NODES)
    for _ in range(4):  # The slope of z in v is within 1e-3 of 1.
        v = v + critical - z(NODES, v)
    return ndtr(-v - h.h0) @ WEIGHTS


def curvatures(f):
    """The paper's four sums, from a polynomial that interpolates f."""
    c = polynomial.polyvander2d(*NODES.T / 4, [7, 7])
    c = np.linalg.solve(c, f(NODES / 4) - f(ORIGIN)).reshape(8, 8)
    D = np.array([[c[2, 0], c[1, 1] / 2], [c[1, 1] / 2, c[0, 2]]])
    k = np.linalg.eigvalsh(D)
    return Curvatures(sum(k), sum(k**2), sum(k**3), c[4, 0] + c[2, 2] / 3 + c[0, 4])
