"""Membership, projection and signed distance."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import minimize
from scipy.spatial import KDTree

import mdbp_lite as mdbp

REGIONS = [
    mdbp.HalfSpace([1, -2, 0.5], 1),
    mdbp.Ball(2, 3),
    mdbp.Cylinder(1.5, 4, 2),
    mdbp.Hyperbola(0),
    mdbp.Hyperbola(0.4),
    mdbp.Hyperbola(0.4).complement(),
    mdbp.GraphRegion(lambda u: np.sin(3 * u)),
    mdbp.GraphRegion(lambda a, b: 0.3 * a**2 - np.cos(b), q=2),
    mdbp.Polyhedron([[1, 0], [1, 1e-9], [0, 1], [-1, -1], [2, 0]], [1, 1, 1, 2, 5]),
    mdbp.BestOf(4),
]


def cloud(H, count, seed=0):
    return 2 * np.random.default_rng(seed).standard_normal((count, H.dim))


@pytest.mark.parametrize("H", REGIONS, ids=repr)
def test_the_projection_is_on_the_boundary_and_nothing_is_nearer(H):
    y = cloud(H, 30)
    foot, distance = H.project(y), H.signed_distance(y)
    assert_array_equal(distance <= 0, H.contains(y))
    assert_allclose(H.signed_distance(foot), 0, atol=1e-7)
    others = cloud(H, 20_000, seed=1)
    for side in (True, False):  # no point of the other side is nearer than the foot
        nearest, _ = KDTree(others[H.contains(others) != side]).query(y)
        assert (abs(distance) <= nearest)[H.contains(y) == side].all()


@pytest.mark.parametrize("H", REGIONS, ids=repr)
def test_shapes_and_complement(H):
    y = cloud(H, 6).reshape(2, 3, -1)
    assert H.project(y).shape == y.shape
    assert isinstance(H.contains(y[0, 0]), bool)
    assert H.signed_distance(y[1, 2]) == pytest.approx(H.signed_distance(y)[1, 2])
    assert_array_equal(H.complement().contains(y), ~H.contains(y))
    assert_allclose(H.complement().signed_distance(y), -H.signed_distance(y))


@pytest.mark.parametrize(
    "h",
    [
        lambda u: -(u**2),
        lambda u: np.sin(5 * u) + 0.3 * np.sin(23 * u),
        lambda u: abs(u - 1.37),
        lambda u: -4 * np.exp(-200 * (u - 1) ** 2),
    ],
    ids=["concave", "wavy", "kinked", "spike"],
)
def test_the_projection_is_the_nearest_point_of_all(h):
    H, u = mdbp.GraphRegion(h), np.linspace(-12, 12, 400_001)
    y = cloud(H, 60)
    brute, _ = KDTree(np.c_[u, -h(u)]).query(y)
    ours = abs(H.signed_distance(y))
    assert (ours <= brute + 1e-9).all()
    assert_allclose(ours, brute, atol=1e-4)


@pytest.mark.parametrize("h0", [0, 0.1, 3])
def test_the_hyperbolas_own_projection_agrees_with_the_search(h0):
    H = mdbp.Hyperbola(h0)
    y = 5 * cloud(H, 100)
    assert_allclose(H.project(y), mdbp.GraphRegion(H.h).project(y), atol=1e-6)


def test_projection_above_two_dimensions():
    H = mdbp.GraphRegion(lambda *u: np.square(u).sum(axis=0) / 2, q=4)
    assert_allclose(H.project([1, 1, 1, 1, 0.5]), [0.5] * 4 + [-0.5], atol=1e-6)


@pytest.mark.parametrize("seed", range(5))
def test_polyhedron_with_more_faces_than_dimensions(seed):
    rng = np.random.default_rng(seed)
    A, b, y = rng.normal(size=(12, 4)), rng.uniform(size=12), 3 * rng.normal(size=4)
    best = minimize(
        lambda x: ((x - y) ** 2).sum(),
        np.zeros(4),
        constraints={"type": "ineq", "fun": lambda x: b - A @ x},
        tol=1e-13,
    )
    assert_allclose(mdbp.Polyhedron(A, b).project(y), best.x, atol=1e-5)


def test_a_new_region_gets_exact_methods_from_one_hook():
    class Disc(mdbp.Region):
        dim = 2

        def _contains(self, x):
            return np.hypot(*x.T) <= 3

        def ball(self):
            return 3.0, 2

    assert mdbp.bp(Disc(), [0, 0]) == pytest.approx(1 - np.exp(-4.5))


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: mdbp.Polyhedron([[1], [-1]], [0, -1]), "region is empty"),
        (lambda: mdbp.Polyhedron([[1, 0]], [0, 1]), "one entry of b for each face"),
        (lambda: mdbp.HalfSpace([0, 0]), "not all 0"),
        (lambda: mdbp.Ball(-1, 2), "radius must be"),
        (lambda: mdbp.Ball(1, 0), "dim must be"),
        (lambda: mdbp.Cylinder(1, 2, 3), "at most dim=2"),
        (lambda: mdbp.Hyperbola(-1), "0 or more"),
        (lambda: mdbp.BestOf(1), "2 or more"),
        (lambda: mdbp.IndicatorRegion(lambda x: x > 0, 2).contains([0, 0]), "each row"),
        (lambda: mdbp.IndicatorRegion(np.any, 2).project([0, 0]), "project="),
    ],
)
def test_refused(make, message):
    with pytest.raises(ValueError, match=message):
        make()
