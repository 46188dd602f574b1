"""Measured curvatures against closed forms, and Taylor surfaces against regions."""

from dataclasses import astuple

import numpy as np
import pytest
from scipy.stats import ncx2, norm, ortho_group

from mdbp_lite import AccuracyWarning, theory
from mdbp_lite.regions import (
    Ball,
    BestOf,
    Cylinder,
    GraphRegion,
    HalfSpace,
    Hyperbola,
    IndicatorRegion,
    Polyhedron,
)
from mdbp_lite.theory import TaylorSurface, curvatures, pv


def assert_close(g, gammas):
    assert astuple(g)[:3] == pytest.approx(gammas[:3], rel=1e-6, abs=1e-6)
    assert g.gamma4 == pytest.approx(gammas[3], rel=1e-5, abs=1e-5)


def round_gammas(radius, q):
    a = 1 / (2 * radius)
    return np.array([q * a, q * a**2, q * a**3, q * (q + 2) / 3 * a**3])


def random_surface(q, rng):
    return TaylorSurface(0, None, *(rng.normal(0, 0.2, [q] * k) for k in (2, 3, 4)))


@pytest.mark.parametrize("radius", [1e-3, 0.3, 1, 7, 1e4])
@pytest.mark.parametrize("q", [1, 2, 5, 14])
def test_a_sphere_has_gamma1_q_over_2r_and_no_beta3(radius, q):
    H = Ball(radius, q + 1)
    g = curvatures(H, H.project(np.random.default_rng(q).normal(size=q + 1)))
    assert_close(g, round_gammas(radius, q))
    assert abs(g.beta3) < 1e-4 * max(1, radius**-3)


@pytest.mark.parametrize(("dim", "round_dims"), [(3, 2), (6, 3), (4, 1)])
def test_a_cylinder_has_no_beta3(dim, round_dims):
    H = Cylinder(2, dim, round_dims)
    g = curvatures(H, H.project(np.arange(dim) - 30.0))
    assert_close(g, round_gammas(2, round_dims - 1))
    assert abs(g.beta3) < 1e-6


def test_the_complement_bends_the_other_way():
    g = curvatures(Ball(2, 3).complement(), [0, 0, -2])
    assert_close(g, round_gammas(2, 2) * [-1, 1, -1, -1])


@pytest.mark.parametrize("h0", [0.01, 0.1, 1, 30])
@pytest.mark.parametrize("u", [0, 0.003, 0.12, -2.3, 50])
def test_a_hyperbola_anywhere(h0, u):
    w = h0**2 + 4 * u**2 / 9  # gamma1 = h0**2 / 6 / w**1.5
    speed2 = w / (h0**2 + u**2 / 3)  # of arc length against u
    dspeed2 = 2 * u * h0**2 / 9 / (h0**2 + u**2 / 3) ** 2
    first = -1.5 * w**-2.5 * 8 * u / 9
    second = 3.75 * w**-3.5 * (8 * u / 9) ** 2 - 1.5 * w**-2.5 * 8 / 9
    beta3 = h0**2 / 12 * (second / speed2 - first * dspeed2 / 2 / speed2**2)
    g = curvatures(Hyperbola(h0), [u, -np.sqrt(h0**2 + u**2 / 3)])
    assert g.gamma1 == pytest.approx(h0**2 / 6 / w**1.5, abs=1e-6)
    assert g.beta3 == pytest.approx(beta3, rel=1e-6, abs=1e-4)


@pytest.mark.parametrize("slope", [0, 1, 30, 1000])
def test_a_steep_graph(slope):
    g = curvatures(GraphRegion(lambda u: slope * u + u**2), [0, 0])
    w = 1 + slope**2
    assert g.gamma1 == pytest.approx(w**-1.5, abs=1e-9)
    assert g.beta3 == pytest.approx(6 * (5 * slope**2 - 1) * w**-4.5, abs=1e-6)


@pytest.mark.parametrize("seed", range(6))
def test_moving_and_turning_a_users_region_changes_nothing(seed):
    rng = np.random.default_rng(seed)
    h = random_surface(2, rng)
    H, Q, origin = h.region(), ortho_group.rvs(3, random_state=rng), rng.normal(0, 9, 3)
    moved = IndicatorRegion(
        lambda x: H.contains((x - origin) @ Q),
        dim=3,
        project=lambda y: H.project((y - origin) @ Q) @ Q.T + origin,
    )
    assert_close(curvatures(moved, origin), astuple(h.curvatures))


def test_a_rough_projection_and_a_noisy_formula_still_do():
    rough = IndicatorRegion(
        Ball(3, 3).contains, 3, project=lambda y: Ball(3, 3).project(y).round(8)
    )
    assert_close(curvatures(rough, rough.project([1, 2, 3])), round_gammas(3, 2))
    noisy = GraphRegion(lambda u: 1e4 - np.sqrt(np.maximum(1e8 - u**2, 0)))
    assert_close(curvatures(noisy, [0, 0]), round_gammas(1e4, 1))


@pytest.mark.parametrize("u", [(0, 0), (0.8, -0.5), (-1.5, 2.0)])
def test_beta3_is_half_the_laplacian_of_gamma1_along_the_surface(u):
    # A torus with radii 5 and 2 about the v axis; u is the two angles.
    def project(y):
        spine = 5 * y * [1, 1, 0] / np.hypot(y[:, :1], y[:, 1:2])
        return spine + 2 * (y - spine) / np.linalg.norm(y - spine, axis=1)[:, None]

    H = IndicatorRegion(
        lambda x: np.hypot(np.hypot(x[:, 0], x[:, 1]) - 5, x[:, 2]) <= 2,
        3,
        project=project,
    )
    around, t = u
    r = 5 + 2 * np.cos(t)
    g = curvatures(H, [r * np.cos(around), r * np.sin(around), 2 * np.sin(t)])
    # gamma1 = (1/2 + cos t / r) / 2, and the Laplacian of f(t) is (r f')' / (4 r).
    laplacian = -2.5 * (r * np.cos(t) + 2 * np.sin(t) ** 2) / (4 * r**3)
    assert g.gamma1 == pytest.approx((0.5 + np.cos(t) / r) / 2, abs=1e-8)
    assert g.beta3 == pytest.approx(laplacian / 2, abs=1e-7)


def test_beta3_is_half_the_laplacian_on_a_surface_with_no_symmetry():
    h, step = random_surface(2, np.random.default_rng(8)), 1e-3
    neighbours = step * np.vstack([np.eye(2), -np.eye(2)])
    around = [curvatures(h.region(), [*u, -h(*u)]).gamma1 for u in neighbours]
    laplacian = (sum(around) - 4 * h.curvatures.gamma1) / step**2
    assert h.curvatures.beta3 == pytest.approx(laplacian / 2, abs=1e-4)


@pytest.mark.parametrize(
    ("H", "y"),
    [
        (HalfSpace([1, 2, 3], 4), [5, 6, 7]),
        (Hyperbola(0), [3.18, 0.2]),
        (BestOf(15), [0, 1, *[-1] * 13]),
        (Polyhedron(np.eye(2), 1), [2, 0.998]),
    ],
)
def test_a_flat_face_has_no_curvature(H, y):
    assert astuple(curvatures(H, H.project(y))) == (0, 0, 0, 0)


@pytest.mark.parametrize(
    ("H", "point"),
    [
        (Hyperbola(0), [0, 0]),
        (Hyperbola(0).complement(), [0, 0]),
        (BestOf(4), [0, 0, 0, 0]),
        (BestOf(4), [1, 1, 1, -5]),
        (GraphRegion(lambda u: 0.001 * abs(u - 1)), [1, 0]),
        (GraphRegion(lambda u: u * abs(u)), [0, 0]),
        (GraphRegion(lambda u: abs(u) ** 3), [0, 0]),
        (GraphRegion(np.hypot, 2), [0, 0, 0]),
        (GraphRegion(lambda a, b: a * abs(b), 2), [0, 0, 0]),
        (GraphRegion(lambda a, b: abs(a * b), 2), [0, 0, 0]),
    ],
)
def test_a_vertex_or_kink_is_refused(H, point):
    with pytest.raises(ValueError, match="vertex or kink"):
        curvatures(H, point)


@pytest.mark.parametrize("q", [1, 2, 3, 4])
def test_a_surface_survives_the_trip_to_a_region_and_back(q):
    h = random_surface(q, np.random.default_rng(q))
    back = TaylorSurface.from_region(h.region(), np.zeros(q + 1))
    for name in ("h0", "hi", "hij", "hijk", "hijkl"):
        assert getattr(back, name) == pytest.approx(getattr(h, name), abs=1e-8)


@pytest.mark.parametrize("q", [1, 2, 4])
def test_a_surface_is_its_polynomial_even_from_unsymmetric_tensors(q):
    rng = np.random.default_rng(q)
    a, b, c, d = (rng.normal(size=[q] * k) for k in (1, 2, 3, 4))
    h, u = TaylorSurface(0.5, a, b, c, d), rng.normal(size=q)
    assert h(*u) == pytest.approx(0.5 + (a + (b + (c + d @ u) @ u) @ u) @ u)
    assert h.hijkl == pytest.approx(h.hijkl.transpose(2, 0, 3, 1))
    assert eval(repr(h))(*u) == pytest.approx(h(*u))


def test_scaling_magnifies_the_surface():
    h, u = random_surface(2, np.random.default_rng(0)), np.array([1.0, -2.0])
    assert h.scaled(9)(*u) == pytest.approx(3 * h(*u / 3))


def test_pv_on_a_sphere_misses_the_exact_p_value_by_n_to_the_minus_2():
    def error(R):
        return pv(Ball(R, 4), [0, R + 1.7, 0, 0]) - ncx2.sf((R + 1.7) ** 2, 4, R**2)

    assert np.log(error(160) / error(80)) / np.log(4) == pytest.approx(-2, abs=0.05)


def test_pv_takes_stacks_and_points_inside():
    y = np.random.default_rng(0).normal(size=(2, 3, 2))
    assert pv(HalfSpace([0, 1]), y) == pytest.approx(norm.sf(y[..., 1]))
    H, y = Ball(8, 3), [[0, 0, 7], [6, 7, 0]]
    assert pv(H, y) + pv(H.complement(), y) == pytest.approx(1)


@pytest.mark.parametrize(
    ("H", "y"),
    [(Hyperbola(0.1), [0.71, 1.63]), (Hyperbola(0), [1.5, 1.5]), (Ball(1, 2), [0, 3])],
)
def test_pv_warns_where_a_taylor_series_cannot_see_the_boundary(H, y):
    with pytest.warns(AccuracyWarning, match="bends too sharply"):
        pv(H, y)


FLAT, G = TaylorSurface(hij=np.zeros((2, 2))), theory.Curvatures(0, 0, 0, 0)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: curvatures(Ball(2, 2), [0, 3]), "1 away from the boundary"),
        (lambda: curvatures(Ball(2, 2), [[0, 2]]), "one point"),
        (lambda: curvatures(Ball(2, 2), [0, np.nan]), "NaN"),
        (lambda: curvatures(Ball(2, 1), [2]), "2 or more dimensions"),
        (lambda: curvatures(IndicatorRegion(np.isnan, 2), [0, 0]), "no projection"),
        (lambda: pv(Hyperbola(0), [0.71, 1.63]), "vertex or kink"),
        (lambda: TaylorSurface(hij=np.eye(2), hijk=1), r"needs \(2, 2, 2\)"),
        (lambda: FLAT(1.0), "each of the 2 coordinates"),
        (lambda: FLAT.scaled(0), "above 0"),
        (lambda: theory.kappa(FLAT, [1, 2, 3], 1), "without v"),
        (lambda: theory.shift(FLAT, TaylorSurface(1)), "quadratic with q = 2"),
        (lambda: theory.contour(FLAT, 1, [1, 2]), "sigma2 must be one number"),
        (lambda: theory.bp_expansion(G, 1, -1), "sigma2 must be one number above 0"),
        (lambda: theory.dbp_rejection(G, 5), "between 0 and 1"),
        (lambda: theory.normal_moment(0.5), "integer"),
    ],
)
def test_bad_input_is_explained(call, message):
    with pytest.raises(ValueError, match=message):
        call()
