"""Bad input is refused with a message that says what to change."""

import numpy as np
import pytest

import mdbp_lite as mdbp

CONE, Y = mdbp.Hyperbola(0), [0.7, 1.6]
CORNER = mdbp.Polyhedron(np.eye(2), [0, 0])
BLIND = mdbp.IndicatorRegion(lambda x: x[:, 1] <= 0, 2)
REFUSED = [
    (lambda: mdbp.bp(CONE, [1, 2, 3]), "give 2 coordinates"),
    (lambda: mdbp.pvalues(CONE, [1, np.nan]), "y holds NaN"),
    (lambda: mdbp.bp(CONE, ["a", "b"]), "numbers only"),
    (lambda: mdbp.bp(CONE, Y, 0), "sigma2 must be one number above 0"),
    (lambda: mdbp.nbp(CONE, Y, -1), "sigma2 must be one number above 0"),
    (lambda: mdbp.dbp(CONE, Y, tau2=-1), "tau2 must be"),
    (lambda: mdbp.au(CONE, Y, k=5), "1, 2, 3 or 4"),
    (lambda: mdbp.au(CONE, Y, k=2.5), "integer"),
    (lambda: mdbp.dau(CONE, Y, center=[0, 1]), r"center=H\.project"),
    (lambda: mdbp.rejection_probability(CONE, Y, "BP", 5), "between 0 and 1"),
    (lambda: mdbp.rejection_probability(CONE, Y, "BP", 0), "between 0 and 1"),
    (lambda: mdbp.rejection_probability(CONE, Y, "au"), "'AU3'"),
    (lambda: mdbp.rejection_probability(CONE, Y, lambda H, y: 7), "from 0 to 1"),
    (lambda: mdbp.rejection_probability(CONE, Y, lambda H, y: 0.5), "fall through"),
    (lambda: mdbp.bp(mdbp.GraphRegion(np.sqrt), Y), "h returned NaN at u"),
    (lambda: mdbp.bp(mdbp.GraphRegion(lambda u: u[:3]), Y), "one real number for each"),
    (lambda: mdbp.bp(mdbp.GraphRegion(np.sum), Y), "one real number for each"),
    (lambda: mdbp.bp(CORNER, Y), r"multiscale_bootstrap\(H, y\)"),
    (lambda: mdbp.dau(mdbp.BestOf(4), [0, 1, 2, 3]), "multiscale_double_bootstrap"),
    (lambda: mdbp.mcb(mdbp.Hyperbola(0.1), Y), "BestOf"),
    (lambda: mdbp.signed_lr(BLIND, Y), "multiscale_bootstrap"),
    (lambda: mdbp.pvalues(BLIND, Y), "multiscale_bootstrap"),
    (lambda: mdbp.rejection_probability(CORNER, Y, "LR"), "multiscale_bootstrap"),
]


@pytest.mark.parametrize(("call", "message"), REFUSED)
def test_refused(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_swapped_arguments():
    with pytest.raises(TypeError, match="first argument must be a region"):
        mdbp.bp(Y, CONE)


def test_pvalues_lists_only_what_applies():
    assert mdbp.pvalues(CORNER, Y).index.tolist() == ["LR", "signed LR", "S(y)"]
