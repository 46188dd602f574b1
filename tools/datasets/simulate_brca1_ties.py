"""Simulate data sets in which all 15 BRCA1 trees are tied, and store their p-values.

Run it as ``python tools/datasets/simulate_brca1_ties.py``; it takes some minutes.
The totals of the trees are normal, with equal means and the covariance of the real
data. So the hypothesis that the accepted tree is the best is true, at the vertex of
its cone, and a p-value below 0.05 is a false rejection.
"""

import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.stats import norm
from tqdm import trange

import mdbp_lite as mdbp

OUTPUT = Path(__file__).resolve().parents[2] / "mdbp_lite/data/files/brca1_ties.csv"
TREE = "T3"
DATA_SETS = 1200
SEED = 13


def cone() -> mdbp.Polyhedron:
    """The region where no rival leads TREE, in coordinates with unit variance."""
    loglik = mdbp.load_brca1()
    leads = loglik.drop(columns=TREE).sub(loglik[TREE], axis=0)
    return mdbp.Polyhedron(np.linalg.cholesky(len(leads) * leads.cov(ddof=0)), 0)


def pvalues(
    H: mdbp.Polyhedron, y: np.ndarray, tied_leads: np.ndarray, rng: np.random.Generator
) -> dict[str, float]:
    """Test H by every method; ``tied_leads`` is a sample of the best rival's lead."""
    leads = H.A @ y
    double = mdbp.multiscale_double_bootstrap(H, y, n_outer=512, rng=rng)
    # The paper's AU2 and AU3 are Taylor series about 1, here by central differences.
    below, z, above = np.sqrt(double.sigma2) * norm.isf(double.bp_by_scale)
    step = double.sigma2[1] - double.sigma2[0]
    slope, bend = (above - below) / (2 * step), (above - 2 * z + below) / step**2
    return {
        "BP": norm.sf(z),
        "signed LR": norm.sf(H.signed_distance(y)),
        "KH": norm.sf(leads.max() / np.linalg.norm(H.A[leads.argmax()])),
        "SH": np.mean(tied_leads >= leads.max()),
        "AU": mdbp.multiscale_bootstrap(H, y, rng=rng).au,  # as the programs fit it
        "AU2": norm.sf(z - 2 * slope),
        "AU3": norm.sf(z - 2 * slope + 2 * bend),
        "DBP": double.dbp,
        "DAU": double.dau,
    }


def main() -> None:
    """Write one row of p-values for each simulated data set."""
    H, rng = cone(), np.random.default_rng(SEED)
    tied_leads = (rng.standard_normal((200_000, H.dim)) @ H.A.T).max(axis=1)
    data = rng.standard_normal((DATA_SETS, H.dim))
    # A doubtful p-value stays in: dropping it would flatter its method.
    warnings.simplefilter("ignore", mdbp.AccuracyWarning)
    table = pd.DataFrame(
        pvalues(H, data[i], tied_leads, rng) for i in trange(DATA_SETS, disable=None)
    )
    table.to_csv(OUTPUT, index=False, float_format="%.4f", lineterminator="\n")
    print("Share of p-values below 0.05:", (table < 0.05).mean().round(3), sep="\n")


if __name__ == "__main__":
    main()
