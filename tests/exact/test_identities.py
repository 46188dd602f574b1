"""Rescaling, complement, rotation and monotonicity, on every kind of region."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.stats import special_ortho_group

import mdbp_lite as mdbp


class Case(NamedTuple):
    scaled: Callable  # maps c to the region magnified c times
    turn: np.ndarray  # an orthogonal matrix that maps the region to itself


def rotation(dim, fixed=0):
    matrix = np.eye(dim)
    matrix[fixed:, fixed:] = special_ortho_group.rvs(dim - fixed, random_state=1)
    return matrix


MIRROR = np.diag([-1.0, 1.0])
ABOUT_V = rotation(3, 1)[::-1, ::-1]
CASES = {
    "half-space": Case(lambda c: mdbp.HalfSpace([2, 0, 0], c), rotation(3, 1)),
    "ball": Case(lambda c: mdbp.Ball(2 * c, 4), rotation(4)),
    "cylinder": Case(lambda c: mdbp.Cylinder(2 * c, 4, 2), rotation(4, 2)),
    "cone": Case(lambda c: mdbp.Hyperbola(0), MIRROR),
    "hyperbola": Case(lambda c: mdbp.Hyperbola(0.5 * c), MIRROR),
    "wave": Case(lambda c: mdbp.GraphRegion(lambda u: c * np.cos(u / c) / 2), MIRROR),
    "bowl": Case(
        lambda c: mdbp.GraphRegion(lambda a, b: (a**2 + b**2) / (12 * c), q=2), ABOUT_V
    ),
    "best of 4": Case(lambda c: mdbp.BestOf(4), np.eye(4)[[0, 2, 3, 1]]),
}


@pytest.fixture(params=CASES)
def case(request):
    return CASES[request.param]


def sample(H):
    count = 1 if getattr(H, "q", 1) == 2 else 6
    return 1.2 * np.random.default_rng(0).standard_normal((count, H.dim))


def test_rescaling(case):
    H, c = case.scaled(1), 1.7
    y = sample(H)
    assert_allclose(mdbp.bp(case.scaled(c), c * y, c**2), mdbp.bp(H, y), atol=1e-7)
    if not isinstance(H, mdbp.BestOf):
        big = mdbp.dbp(case.scaled(c), c * y, 0.6 * c**2, c**2)
        assert_allclose(big, mdbp.dbp(H, y, 0.6), atol=1e-6)


def test_complement(case):
    H = case.scaled(1)
    p, other = mdbp.pvalues(H, sample(H)), mdbp.pvalues(H.complement(), sample(H))
    assert_allclose(p["LR"], other["LR"])
    one_sided = other.columns.drop(["LR", "S(y)"])
    assert {"BP", "AU3"} <= set(one_sided)
    assert_allclose((p + other)[one_sided], 1, atol=1e-9)


def test_rotation(case):
    H = case.scaled(1)
    y = sample(H)
    assert_allclose(mdbp.pvalues(H, y @ case.turn.T), mdbp.pvalues(H, y), atol=1e-6)


def test_pvalues_fall_along_a_normal(case):
    H = case.scaled(1)
    y = sample(H)[0]
    foot = H.project(y)
    normal = (y - foot) / H.signed_distance(y)
    p = mdbp.pvalues(H, foot + np.outer([0.1, 0.6, 1.5], normal))
    assert (p.diff().iloc[1:] < 0).all(axis=None)


def test_a_stack_gives_what_its_points_give(case):
    H = case.scaled(1)
    y = np.repeat(sample(H)[:2], 2, axis=0) + [[[0.0]], [[0.3]]]
    assert mdbp.au(H, y).shape == y.shape[:2]
    assert_allclose(mdbp.au(H, y)[1, 0], mdbp.au(H, y[1, 0]), atol=1e-7)


def test_turning_a_graph_changes_nothing():
    """A wedge is a graph along any direction that points into it."""
    angle, y = 0.3, np.array([0.9, 1.4])
    right, left = np.tan(np.pi / 6 - angle), np.tan(np.pi / 6 + angle)
    tilted = mdbp.GraphRegion(lambda u: np.maximum(right * u, -left * u))
    turn = np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]])
    expected = mdbp.pvalues(mdbp.Hyperbola(0), y).drop("MCB")
    assert_allclose(mdbp.pvalues(tilted, turn @ y), expected, atol=1e-6)


def test_a_larger_region_has_a_larger_bp():
    y = 2 * np.random.default_rng(1).standard_normal((50, 2))
    nested = [mdbp.Hyperbola(1), mdbp.Hyperbola(0), mdbp.HalfSpace([0, 1])]
    assert (np.diff([mdbp.bp(H, y) for H in nested], axis=0) > 0).all()
