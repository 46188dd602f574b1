"""The double bootstrap beside plain nested sampling, and the memory of long runs.

Run it as ``python -m benchmarks.bench_counting``. It uses one thread and CPU time.
"""

import time
import tracemalloc
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.stats import norm
from threadpoolctl import threadpool_limits

import mdbp_lite as mdbp

Y = np.array([1 / np.sqrt(2), np.sqrt(8 / 3)])
SCALES = np.linspace(0.5, 1.5, 5)
SEEDS = 30


def in_cone(x: NDArray[np.float64]) -> NDArray[np.bool_]:
    return x[..., 1] <= -abs(x[..., 0]) / np.sqrt(3)


def plain_dau(seed: int, size: int = 2048) -> float:
    """Nested sampling with fresh draws throughout, about the true projection."""
    rng = np.random.default_rng(seed)

    def bp(points: NDArray[np.float64], sigma: float) -> NDArray[np.float64]:
        noise = sigma * rng.standard_normal((len(points), size, 2))
        return in_cone(points[:, None] + noise).mean(axis=1)

    dbp = []
    for sigma in np.sqrt(SCALES):
        outer = np.split(rng.standard_normal((size, 2)), size // 16)
        inner = np.concatenate([bp(points, sigma) for points in outer])
        dbp.append(np.mean(inner <= bp(Y[None], sigma)))
    return float(norm.sf(np.polyval(np.polyfit(SCALES, norm.isf(dbp), 1), -1)))


def package_dau(H: mdbp.Region, y: NDArray[np.float64], seed: int) -> float:
    return mdbp.multiscale_double_bootstrap(H, y, rng=seed, progress=False).dau


def tree_cone(tree: int) -> mdbp.Polyhedron:
    """The normal model of "this tree is best" for BRCA1, with y at the origin."""
    sites = mdbp.load_brca1().to_numpy()
    lags = np.delete(sites - sites[:, [tree]], tree, axis=1)
    variances, axes = np.linalg.eigh(len(lags) * np.cov(lags.T))
    return mdbp.Polyhedron(axes * np.sqrt(variances.clip(0)), -lags.sum(axis=0))


def measure(name: str, dau: Callable[[int], float], seeds: int) -> float:
    """Print one row, and return the cost: variance times CPU time."""
    start = time.process_time()
    percent = 100 * np.array([dau(seed) for seed in range(seeds)])
    seconds, sd = (time.process_time() - start) / seeds, percent.std(ddof=1)
    print(f"{name:34}{seeds:6}{percent.mean():8.2f}{sd:8.3f}{seconds:8.2f}")
    return float(sd**2 * seconds)


def peak_megabytes(run: Callable[..., Any], **options: int) -> float:
    tracemalloc.start()
    with warnings.catch_warnings(action="ignore", category=mdbp.AccuracyWarning):
        run(rng=0, progress=False, **options)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def main() -> None:
    cone = mdbp.IndicatorRegion(in_cone, 2)
    wedge = mdbp.Polyhedron([[1, np.sqrt(3)], [-1, np.sqrt(3)]], 0)
    print(f"{'DAU, in percentage points':34} seeds    mean      sd   CPU s")
    plain = measure("cone: plain, 2048 x 2048", plain_dau, SEEDS)
    ours = measure("cone: from membership alone", partial(package_dau, cone, Y), SEEDS)
    measure("cone: as a polyhedron (tangent)", partial(package_dau, wedge, Y), 10)
    for tree in (0, 2, 10):
        run = partial(package_dau, tree_cone(tree), np.zeros(14))
        measure(f"BRCA1 tree {tree + 1}: 14 dimensions", run, 10)
    print(f"\nEfficiency from membership: {plain / ours:.0f} times the plain method's")

    print(f"\n{'Peak memory, MB':34} default  tenfold")
    double = mdbp.multiscale_double_bootstrap
    for name, sampler, H, key, n in (
        ("AU", mdbp.multiscale_bootstrap, cone, "n_resamples", 10_000),
        ("DAU from membership", double, cone, "n_outer", 16_384),
        ("DAU of a polyhedron", double, wedge, "n_outer", 2048),
    ):
        peaks = (
            peak_megabytes(partial(sampler, H, Y), **{key: k * n}) for k in (1, 10)
        )
        print(f"{name:33}" + "".join(f"{peak:9.2f}" for peak in peaks))


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
