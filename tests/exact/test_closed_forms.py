"""Half-spaces, balls, cylinders and BestOf, against formulas from SciPy."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import quad
from scipy.stats import chi2, ncx2, norm

import mdbp_lite as mdbp

ONE_SIDED = ["signed LR", "BP", "BC", "AU2", "AU3", "DBP", "DAU"]


@pytest.mark.parametrize("dim", [1, 2, 7])
@pytest.mark.parametrize("distance", [-2.0, 0.0, 1.3, 7.0])
def test_every_method_is_the_normal_tail_on_a_half_space(dim, distance):
    normal = np.random.default_rng(dim).normal(size=dim)
    H, length = mdbp.HalfSpace(normal, 0.4), np.linalg.norm(normal)
    y = normal / length * (distance + 0.4 / length)
    p = mdbp.pvalues(H, y)
    assert_allclose(p[ONE_SIDED], norm.sf(distance), rtol=1e-8)
    assert p["LR"] == pytest.approx(chi2.sf(distance**2, 1))
    assert p["S(y)"] == pytest.approx(chi2.sf(max(distance, 0) ** 2, dim))
    assert_allclose(mdbp.bp(H, y, 4), norm.sf(distance / 2))
    assert_allclose(mdbp.nbp(H, y, 4), norm.sf(distance))
    assert_allclose(mdbp.dbp(H, y, 0.5, 4), norm.sf(distance / 2))


@pytest.mark.parametrize("q", [1, 2])
@pytest.mark.parametrize("distance", [-3.0, 0.0, 1.3, 7.0])
def test_quadrature_keeps_small_tails_on_a_tilted_plane(q, distance):
    H = mdbp.GraphRegion(lambda *u: 0.75 * u[0], q)
    y = distance * np.r_[0.6, np.zeros(q - 1), 0.8]
    assert_allclose(mdbp.pvalues(H, y)[ONE_SIDED], norm.sf(distance), rtol=1e-5)


@pytest.mark.parametrize("dim", [1, 2, 4, 50])
@pytest.mark.parametrize("radius", [0.5, 4.0, 30.0])
def test_ball(dim, radius):
    H, r = mdbp.Ball(radius, dim), radius + np.array([-0.3, 0, 2, 7])
    y = np.outer(r, np.ones(dim) / dim**0.5)
    for s in (0.3, 1, 2):
        expected = ncx2.cdf(radius**2 / s, dim, r**2 / s)
        assert_allclose(mdbp.bp(H, y, s), expected, rtol=1e-6, atol=1e-100)
        expected = ncx2.sf(r**2 / s, dim, radius**2 / s)
        assert_allclose(mdbp.dbp(H, y, 0.7, s), expected, rtol=1e-6)
    assert_allclose(mdbp.dau(H, y), ncx2.sf(r**2, dim, radius**2), rtol=1e-6)


@pytest.mark.parametrize("k", [1, 2, 3, 4])
def test_au_is_a_taylor_polynomial_on_the_ball(k):
    s = np.linspace(0.8, 1.2, 11)
    psi = s**0.5 * norm.isf(ncx2.cdf(4 / s, 3, 3.5**2 / s))
    z = np.polyval(np.polyfit(s - 1, psi, 10)[-k:], -2)
    assert mdbp.au(mdbp.Ball(2, 3), [0, 3.5, 0], k) == pytest.approx(
        norm.sf(z), abs=1e-6
    )


def test_a_cylinder_is_a_ball_with_free_coordinates():
    ball = mdbp.pvalues(mdbp.Ball(2, 3), [1, 2, 3])
    cylinder = mdbp.pvalues(mdbp.Cylinder(2, 5, 3), [40, -7, 1, 2, 3])
    assert_allclose(cylinder.drop("S(y)"), ball.drop("S(y)"))
    assert cylinder["S(y)"] == pytest.approx(chi2.sf((14**0.5 - 2) ** 2, 5))


@pytest.mark.parametrize("q", [1, 2])
def test_quadrature_on_a_dome_agrees_with_the_ball(q):
    """The far side of a ball of radius 12 is out of reach, so a dome can stand in."""
    H = mdbp.GraphRegion(lambda *u: -np.sqrt((144 - np.square(u).sum(0)).clip(1)), q)
    y = np.r_[np.full(q, 0.3), 13.6]
    expected = mdbp.pvalues(mdbp.Ball(12, q + 1), y)
    assert_allclose(mdbp.pvalues(H, y), expected, rtol=0, atol=1e-6)


@pytest.mark.parametrize("k", [2, 3, 10, 200])
def test_best_of_k(k):
    H, y = mdbp.BestOf(k), np.random.default_rng(k).normal(size=k)

    def wins(leads):
        return quad(lambda t: norm.pdf(t) * norm.cdf(t + leads).prod(), -12, 12)[0]

    assert mdbp.bp(H, np.zeros(k)) == pytest.approx(1 / k)
    assert mdbp.bp(H, y, 2) == pytest.approx(wins((y[0] - y[1:]) / 2**0.5), abs=1e-8)
    deficit = y[1:].max() - y[0]
    assert mdbp.mcb(H, y) == pytest.approx(1 - wins(np.full(k - 1, deficit)), abs=1e-8)


@pytest.mark.parametrize("means", [(0, 1.5, 2.5), (1, 0, 0.5), (0, -2, 9.5), (0, 8, 8)])
def test_the_best_of_three_is_the_cone(means):
    a, b, c = means
    y = [(c - b) / 2**0.5, (b + c - 2 * a) / 6**0.5]
    names = ["LR", "signed LR", "MCB", "BP", "BC", "AU2", "AU3"]
    expected = mdbp.pvalues(mdbp.BestOf(3), means)[names]
    assert_allclose(mdbp.pvalues(mdbp.Hyperbola(0), y)[names], expected, rtol=1e-6)
