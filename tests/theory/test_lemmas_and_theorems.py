"""Each lemma and theorem is wrong by O(1/n**2), and by more with a term left out.

The terms are dropped from the package's own source, one at a time, so what is shown
to matter is the code that users run.
"""

import ast
import inspect
import itertools
import math
import sys
import textwrap
from collections import Counter
from dataclasses import astuple, replace

import left_hand_sides as true
import numpy as np
import pytest
from numpy.polynomial import hermite_e
from scipy.special import ndtri

from mdbp_lite import theory
from mdbp_lite.theory import Curvatures, TaylorSurface, _lemmas

SIZES = (100_000, 400_000, 1_600_000)
POINTS = np.array([[0.0, 0.0], [1.0, 0.3], [-0.6, 1.2], [-1.1, -0.8], [0.4, -1.3]])
U, LAMBDA, ALPHA = np.array([0.9, -0.6]), 1.3, 0.05
LEVELS = (0.05, 0.5, 0.9)  # Theorem 5 is a quadratic in z, and three values fix one.


def generic(hi, hij, cubes, fourths):
    """A surface from its distinct entries, listed by how many indices are 2."""
    hijk = np.take(cubes, np.indices((2, 2, 2)).sum(axis=0))
    hijkl = np.take(fourths, np.indices((2, 2, 2, 2)).sum(axis=0))
    return TaylorSurface(0.4, hi, hij, hijk, hijkl)


# No tensor is diagonal or equal in its entries. Both principal curvatures are far
# from 0, or gamma1 * gamma2 would be close to gamma3, as it is for a curve.
SURFACES = [
    generic(
        [0.5, -0.3],
        [[0.35, 0.1], [0.1, 0.25]],
        [0.15, -0.08, 0.11, 0.2],
        [0.09, -0.04, 0.05, 0.07, 0.02],
    ),
    generic(
        [-0.4, 0.6],
        [[0.2, -0.3], [-0.3, -0.45]],
        [-0.1, 0.17, 0.06, 0.13],
        [-0.05, 0.08, 0.03, -0.02, 0.11],
    ),
]
on_each_surface = pytest.mark.parametrize("surface", SURFACES, ids=["bowl", "saddle"])


def slope(errors):
    return np.polyfit(np.log(SIZES), np.log(errors), 1)[0]


def variants(function):
    """Yield each term of a function, with the function that lacks that term."""
    tree = ast.parse(textwrap.dedent(inspect.getsource(function)))

    def is_sum(node):
        return isinstance(node, ast.BinOp) and isinstance(node.op, ast.Add | ast.Sub)

    terms = []
    for node in ast.walk(tree):
        if is_sum(node):
            terms += [node.left, node.right]
        elif getattr(getattr(node, "func", None), "id", "") in (
            "TaylorSurface",
            "Curvatures",
        ):
            terms += [a for a in node.args if not isinstance(a, ast.Constant)]
    assert terms
    for term in (term for term in terms if not is_sum(term)):
        text, kept = ast.unparse(term), (term.__class__, dict(vars(term)))
        term.__class__, term.__dict__ = ast.Name, {"id": f"(0 * ({text}))"}
        tree.body[0].decorator_list = []
        namespace = dict(vars(sys.modules[function.__module__]))
        exec(ast.unparse(tree), namespace)
        term.__class__, term.__dict__ = kept
        yield text, namespace[function.__name__]


def check(surface, left, right, formulas):
    """Compare two functions of (surface at size n, n), then drop each term."""
    family = [(surface.scaled(n), n) for n in SIZES]
    truth = [np.asarray(left(h, n)) for h, n in family]

    def order():
        errors = [np.abs(t - right(h, n)).max() for t, (h, n) in zip(truth, family)]
        return slope(errors)

    assert order() == pytest.approx(-2, abs=0.05)
    for function in formulas:
        for term, variant in variants(function):
            with pytest.MonkeyPatch.context() as patch:
                patch.setattr(function, "__code__", variant.__code__)
                assert order() > -1.75, f"{function.__name__} passes without {term}"


def heights(h):
    return true.function(h)(POINTS)


def distance(n):
    lambda_ij = np.array([[0.7, -0.4], [-0.4, 0.5]])
    return TaylorSurface(LAMBDA, np.array([-0.8, 0.5]) / n, lambda_ij / n**1.5)


BETAS = [Curvatures.betas]
BETA3 = [Curvatures.beta3.fget]
KAPPA = [_lemmas._slopes, _lemmas._kappa]
CONTOUR = [*KAPPA, _lemmas._contour_distance, theory.shift]


@on_each_surface
def test_lemma_1_local_coordinates(surface):
    check(
        surface,
        lambda h, n: true.local(h, U)(POINTS),
        lambda h, n: heights(theory.local_surface(h, U)),
        [theory.local_surface],
    )


@on_each_surface
def test_lemma_2_curvatures_along_the_surface(surface):
    check(
        surface,
        lambda h, n: astuple(theory.curvatures(h.region(), [*U, -h(*U)])),
        lambda h, n: astuple(theory.local_curvatures(h, U)),
        [theory.local_curvatures, _lemmas._slopes],
    )


@on_each_surface
def test_lemma_2_kappa(surface):
    def left(h, n):
        a, b = (theory.curvatures(h.region(), [*u, -h(*u)]) for u in (U, 0 * U))
        return a.gamma1 - b.gamma1 - LAMBDA * (a.gamma2 - b.gamma2)

    check(surface, left, lambda h, n: theory.kappa(h, U, LAMBDA), KAPPA)


def test_lemma_2_traces_with_the_metric_are_exact():
    h = SURFACES[0].scaled(100)
    slopes = true.gradient(h, U)
    G = np.eye(2) + np.outer(slopes, slopes)
    # In the axes B G^(-1/2), which are orthonormal, plain traces are traces with G.
    values, vectors = np.linalg.eigh(G)
    root = vectors / np.sqrt(values) @ vectors.T
    expected = true.curvatures(lambda x: true.local(h, U)(x @ root))
    found = theory.curvatures(h.region(), [*U, -h(*U)])
    assert astuple(found) == pytest.approx(astuple(expected), abs=1e-7)


@on_each_surface
def test_lemma_3_shifted_surface(surface):
    check(
        surface,
        lambda h, n: true.shifted(h, distance(n))(POINTS),
        lambda h, n: heights(theory.shift(h, distance(n))),
        [theory.shift],
    )


@on_each_surface
def test_lemma_3_curvatures_of_the_shifted_surface(surface):
    check(
        surface,
        lambda h, n: astuple(true.curvatures(true.shifted(h, distance(n)))),
        lambda h, n: astuple(theory.shift_curvatures(h, distance(n))),
        [theory.shift_curvatures],
    )


@on_each_surface
@pytest.mark.parametrize("sigma2", [0.6, 1.7])
def test_lemma_4_contour_of_bp(surface, sigma2):
    check(
        surface,
        lambda h, n: true.contour(true.function(h), LAMBDA, sigma2)(POINTS),
        lambda h, n: heights(theory.contour(h, LAMBDA, sigma2)),
        CONTOUR,
    )


@on_each_surface
def test_lemma_4_curvatures_of_the_contour(surface):
    def left(h, n):
        return astuple(true.curvatures(true.contour(true.function(h), LAMBDA, 1.7)))

    def right(h, n):
        return astuple(theory.contour_curvatures(h, LAMBDA, 1.7))

    check(surface, left, right, [theory.shift_curvatures, _lemmas._slopes])


def twice(h, lambda0, sigma2, xi0, tau2):
    s = true.contour(true.function(h), lambda0, sigma2)
    return true.contour(s, xi0, tau2)(POINTS)


def added(h, lambda0, sigma2, xi0, tau2):
    tilt = 6 * (sigma2 * xi0 - tau2 * lambda0) * np.einsum("ml,mli", h.hij, h.hijk)
    return heights(theory.contour(h, lambda0 + xi0, sigma2 + tau2)) + POINTS @ tilt


@on_each_surface
def test_lemma_5_additivity_but_for_a_tilt(surface):
    steps = LAMBDA, 0.6, -0.5, 1.1
    check(
        surface,
        lambda h, n: twice(h, *steps),
        lambda h, n: added(h, *steps),
        [added, *CONTOUR],
    )


@on_each_surface
def test_lemma_5_additivity_in_proportion_has_no_tilt(surface):
    check(
        surface,
        lambda h, n: twice(h, 0.4, 0.5, 0.8, 1.0),
        lambda h, n: heights(theory.contour(h, 1.2, 1.5)),
        CONTOUR,
    )


@on_each_surface
@pytest.mark.parametrize("sigma2", [1.0, 0.6])
def test_lemma_5_real_contour_undoes_a_negative_variance(surface, sigma2):
    def there_and_back(h, n):
        s = theory.contour(h, LAMBDA, -sigma2)
        return true.contour(true.function(s), -LAMBDA, sigma2)(POINTS)

    check(surface, lambda h, n: heights(h), there_and_back, CONTOUR)


def test_lemma_5_identity():
    assert repr(theory.contour(SURFACES[0], 0, 0)) == repr(SURFACES[0].scaled(1))


@pytest.mark.parametrize("length", range(9))
def test_lemma_6_moments_are_counts_of_pairings(length):
    def moment(k):  # The constant term of x**k in Hermite polynomials is E(U**k).
        return hermite_e.poly2herme([0] * k + [1])[0]

    for indices in itertools.combinations_with_replacement((1, 2, 3), length):
        matched = sum(all(a == b for a, b in p) for p in theory.pairings(indices))
        assert matched == math.prod(map(moment, Counter(indices).values()))
        assert theory.normal_moment(*indices[::2], *indices[1::2]) == matched


@pytest.mark.parametrize("k", range(5))
def test_lemma_6_number_of_pairings(k):
    found = [frozenset(pairs) for pairs in theory.pairings(range(2 * k))]
    count = math.factorial(2 * k) // (2**k * math.factorial(k))
    assert len(found) == len(set(found)) == count


def true_bp(h, sigma2):
    return true.bp(true.function(h), true.ORIGIN, LAMBDA - h.h0, sigma2)


@on_each_surface
def test_theorem_1_expansion_of_bp(surface):
    check(
        surface,
        lambda h, n: true_bp(h, 1.0),
        lambda h, n: theory.bp_expansion(h.curvatures, LAMBDA),
        [theory.bp_expansion, *BETAS],
    )


@on_each_surface
@pytest.mark.parametrize("sigma2", [0.6, 1.7])
def test_theorem_2_scaling_law_of_bp(surface, sigma2):
    check(
        surface,
        lambda h, n: true_bp(h, sigma2),
        lambda h, n: theory.bp_expansion(h.curvatures, LAMBDA, sigma2),
        [theory.bp_expansion, *BETAS],
    )


@on_each_surface
def test_theorem_2_scaling_law_of_nbp(surface):
    check(
        surface,
        lambda h, n: np.sqrt(1.7) * ndtri(true_bp(h, 1.7)),
        lambda h, n: ndtri(theory.nbp_expansion(h.curvatures, LAMBDA, 1.7)),
        [theory.nbp_expansion, *BETAS],
    )


@on_each_surface
def test_theorem_3_pv_is_the_size_of_its_test_all_along_the_boundary(surface):
    def size(h, n):
        s = true.function(theory.contour(h, LAMBDA, -1))
        return 1 - true.bp(s, POINTS, -heights(h))

    check(
        surface,
        size,
        lambda h, n: theory.pv_expansion(h.curvatures, LAMBDA),
        [theory.pv_expansion, *BETAS, *BETA3],
    )


@on_each_surface
def test_theorem_4_scaling_law_of_dbp_with_a_wrong_centre(surface):
    def right(h, n):
        kappa = theory.kappa(h, U, LAMBDA)
        return theory.dbp_expansion(h.curvatures, LAMBDA, 1.7, 0.6, kappa=kappa)

    check(
        surface,
        lambda h, n: true.dbp(h, true.ORIGIN, np.array(LAMBDA - h.h0), 1.7, 0.6, U),
        right,
        [theory.dbp_expansion, *BETAS, *BETA3, *KAPPA],
    )


@on_each_surface
def test_theorem_4_scaling_law_of_dbp_centred_at_the_projection(surface):
    check(
        surface,
        lambda h, n: true.dbp(h, true.ORIGIN, np.array(LAMBDA - h.h0)),
        lambda h, n: theory.dbp_expansion(h.curvatures, LAMBDA),
        [*BETAS, *BETA3],
    )


def nbp_size(h, scales, weights=(1,), alpha=ALPHA):
    def z(u, v):
        f = true.function(h)
        return sum(w * true.nbp_z(f, u, s)(v) for s, w in zip(scales, weights))

    return true.rejection(h, z, alpha)


def dbp_size(h, scales, weights=(1,)):
    def z(u, v):
        return sum(-w * ndtri(true.dbp(h, u, v, s)) for s, w in zip(scales, weights))

    return true.rejection(h, z, ALPHA)


@on_each_surface
@pytest.mark.parametrize("sigma2", [1.0, 0.6])
def test_theorem_5_rejection_probability_of_nbp(surface, sigma2):
    check(
        surface,
        lambda h, n: [nbp_size(h, (sigma2,), alpha=a) for a in LEVELS],
        lambda h, n: [theory.nbp_rejection(h.curvatures, a, sigma2) for a in LEVELS],
        [theory.nbp_rejection],
    )


@on_each_surface
def test_theorem_5_rejection_probability_of_au(surface):
    parabola_at_minus_1 = (0.5, 1, 1.5), (10, -15, 6)
    check(
        surface,
        lambda h, n: [nbp_size(h, *parabola_at_minus_1, a) for a in LEVELS],
        lambda h, n: [theory.nbp_rejection(h.curvatures, a, -1) for a in LEVELS],
        [],
    )


@on_each_surface
@pytest.mark.parametrize("sigma2", [1.0, 0.6])
def test_theorem_6_rejection_probability_of_dbp(surface, sigma2):
    check(
        surface,
        lambda h, n: dbp_size(h, (sigma2,)),
        lambda h, n: theory.dbp_rejection(h.curvatures, ALPHA, sigma2),
        [theory.dbp_rejection, *BETA3],
    )


@on_each_surface
def test_theorem_6_rejection_probability_of_dau(surface):
    check(
        surface,
        lambda h, n: dbp_size(h, (0.5, 1.5), (2.5, -1.5)),  # a line, at -1
        lambda h, n: theory.dbp_rejection(h.curvatures, ALPHA, -1),
        [],
    )


@pytest.mark.parametrize(
    ("left", "formula", "argument"),
    [
        (lambda h: true_bp(h, 1.0), theory.bp_expansion, LAMBDA),
        (lambda h: nbp_size(h, (1.0,)), theory.nbp_rejection, ALPHA),
        (lambda h: dbp_size(h, (1.0,)), theory.dbp_rejection, ALPHA),
    ],
    ids=["theorem 1", "theorem 5", "theorem 6"],
)
def test_gamma1_gamma2_cannot_stand_in_for_gamma3(left, formula, argument):
    errors = []
    for h in map(SURFACES[0].scaled, SIZES):
        g = h.curvatures
        confused = replace(g, gamma3=g.gamma1 * g.gamma2)
        errors.append(abs(left(h) - formula(confused, argument)))
    assert slope(errors) > -1.75
