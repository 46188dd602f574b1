"""The paper's tables and figures, and reference values computed without the package."""

import json
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import quad
from scipy.optimize import brentq
from scipy.stats import chi2, norm

import mdbp_lite as mdbp

REFERENCE = json.loads(Path(__file__).with_name("exact.json").read_text("utf-8"))
FIRST, SECOND = [1 / 2**0.5, (8 / 3) ** 0.5], [4.5 / 2**0.5, 0.5 / 6**0.5]
COLUMNS = [(FIRST, 0.1), (FIRST, 0), (SECOND, 0.1), (SECOND, 0)]
TABLE_1 = {
    "LR": "6.4 7.5 7.7 7.9",
    "signed LR": "3.2 3.8 3.8 3.9",
    "S(y)": "18.1 20.5 20.8 21.0",
    "MCB": "- 6.9 - 6.9",
    "BP": "1.8 2.0 3.8 3.8",
    "AU2": "4.2 4.6 3.9 3.9",
    "AU3": "5.5 6.2 3.7 3.7",
    "DBP": "4.8 6.1 3.9 4.0",
    "DAU": "5.4 6.9 3.7 3.7",
}
TABLE_2 = {
    "BP": "13.39 8.894 6.678 5.676 5.253 5.086 5.027",
    "AU2": "7.655 5.171 4.459 4.447 4.628 4.801 4.912",
    "AU3": "6.609 4.718 4.493 4.746 4.982 5.080 5.081",
    "DBP": "6.619 4.590 4.202 4.364 4.610 4.795 4.905",
    "DAU": "6.476 4.660 4.481 4.746 4.981 5.084 5.092",
    "MCB": "5.000 3.340 2.880 2.783 2.768 2.766 2.766",
}


def test_table_1_as_printed_but_for_one_misprint():
    columns = [100 * mdbp.pvalues(mdbp.Hyperbola(h0), y) for y, h0 in COLUMNS]
    ours = {
        name: " ".join(f"{p[name]:.1f}" if name in p else "-" for p in columns)
        for name in TABLE_1
    }
    assert ours == TABLE_1 | {"LR": "6.4 7.5 7.7 7.7"}
    # Whatever S(y) was rounded to 21.0, the LR of the same distance is not 7.9.
    assert (chi2.sf(chi2.isf([0.2095, 0.2105], 2), 1) < 0.078).all()


@pytest.mark.parametrize("case", REFERENCE["table1"])
def test_table_1_to_six_places(case):
    p = mdbp.pvalues(mdbp.Hyperbola(case["h0"]), case["y"])
    assert p.to_dict() == pytest.approx(case["p"], abs=1e-6)


@pytest.mark.parametrize("method", TABLE_2)
def test_table_2(method):
    u = np.array(REFERENCE["table2_u"])
    edge = np.c_[u, -u / 3**0.5]
    percent = 100 * mdbp.rejection_probability(mdbp.Hyperbola(0), edge, method)
    assert_allclose(percent, REFERENCE["table2_percent"][method], rtol=0, atol=2e-4)
    printed = TABLE_2[method].split()
    if method == "MCB":
        printed[2] = "2.879"  # see the next test
    assert [f"{p:#.4g}" for p in percent] == printed


def test_table_2_has_one_entry_that_is_rounded_the_wrong_way():
    def accepted(t, lead):
        def density(x):
            return norm.pdf(x) * norm.cdf(x + t) * norm.cdf(x + t + lead)

        return quad(density, -12, 12, epsabs=1e-13, epsrel=1e-13)[0]

    critical = brentq(lambda t: accepted(t, 0) - 0.95, 0, 5, xtol=1e-13)
    truth = 1 - accepted(critical, 2**0.5)
    assert 0.0287949 < truth < 0.028795  # the paper prints 2.880%
    ours = mdbp.rejection_probability(mdbp.Hyperbola(0), [1, -(3**-0.5)], "MCB")
    assert ours == pytest.approx(truth, abs=1e-10)


def test_figure_1():
    for case in REFERENCE["table1"]:
        foot = mdbp.Hyperbola(case["h0"]).project(case["y"])
        assert_allclose(foot, case["projection"], rtol=0, atol=1e-6)
    H = mdbp.Hyperbola(0.1)
    assert H.project(FIRST).round(2).tolist() == [0.12, -0.12]
    assert round(H.signed_distance(FIRST), 2) == 1.85


def test_figure_2():
    """The tangents and the parabola, drawn from the curves, end at AU and DAU."""
    H, scales = mdbp.Hyperbola(0), np.linspace(0.95, 1.05, 5)
    single, double = (
        np.polyfit(scales - 1, norm.isf([f(H, FIRST, s) for s in scales]), 4)
        for f in (mdbp.nbp, mdbp.dbp)
    )
    ends = [np.polyval(terms, -2) for terms in (single[-2:], single[-3:], double[-2:])]
    assert np.round([double[-1], ends[2]], 2).tolist() == [1.54, 1.48]
    p = mdbp.pvalues(H, FIRST)[["AU2", "AU3", "DAU"]]
    assert_allclose(norm.sf(ends), p, rtol=0, atol=1e-6)


def test_reference_ball():
    (case,) = REFERENCE["ball"]
    p = mdbp.pvalues(mdbp.Ball(case["radius"], case["dim"]), case["y"])
    assert p[[*case["p"]]].to_dict() == pytest.approx(case["p"], abs=1e-6)


def test_reference_saddle():
    (case,) = REFERENCE["graph"]
    H = mdbp.GraphRegion(lambda u1, u2: 0.15 * u1**2 - 0.05 * u2**2, q=2)
    assert mdbp.pvalues(H, case["y"]).to_dict() == pytest.approx(case["p"], abs=1e-5)
