"""Distances between columns, and their dendrograms, for many replicates at once."""

from collections.abc import Callable

import numpy as np
from scipy.spatial.distance import num_obs_y, squareform

from .._checks import Array
from ..counting._sampling import Integers, batch_size

METRICS = ("correlation", "euclidean")
METHODS = ("average", "complete", "single", "ward")
MOST_BATCHED = 60  # columns; beyond this SciPy, one replicate at a time, is faster


def centred(values: Array) -> Array:
    """Shift and scale the columns, so that their correlations keep their digits."""
    values = values - np.nanmedian(values, axis=0)  # An outlier would drag the mean.
    return np.asfortranarray(values / np.nanmax(abs(values), axis=0))


def distances(values: Array, weights: Array, metric: str) -> Array:
    """Return the distances in each replicate, in the order of SciPy's ``pdist``.

    A replicate is a row of ``weights``, which counts the copies of each row of
    ``values``, so every sum over a replicate is a matrix product. A pair of columns
    uses the rows where both are present. An undefined distance is NaN. For
    correlations, the values should be `centred`.
    """
    present = ~np.isnan(values.T)
    first, second = np.triu_indices(len(present), 1)
    step = batch_size(None, len(values))

    def sums(a: Array, b: Array, combine: Callable[..., Array] = np.multiply) -> Array:
        """Add up combine(a[i], b[j]) over each replicate, for all pairs i < j."""
        parts = (slice(start, start + step) for start in range(0, len(first), step))
        return np.hstack(
            [weights @ combine(a[first[s]], b[second[s]]).T for s in parts]
        )

    m, has = weights.sum(axis=1, keepdims=True), present.astype(float)
    shared = m if present.all() else sums(has, has)
    with np.errstate(invalid="ignore", divide="ignore"):
        if metric == "euclidean":
            squares = sums(values.T, values.T, lambda a, b: np.nan_to_num(a - b) ** 2)
            return np.sqrt(squares * (m / shared))

        x = np.nan_to_num(values.T)
        if present.all():
            mean, spread = _moments(weights @ x.T, weights @ (x * x).T, m)
            mean1, spread1 = mean[:, first], spread[:, first]
            mean2, spread2 = mean[:, second], spread[:, second]
        else:
            mean1, spread1 = _moments(sums(x, has), sums(x * x, has), shared)
            mean2, spread2 = _moments(sums(has, x), sums(has, x * x), shared)
        correlation = (sums(x, x) / shared - mean1 * mean2) / (spread1 * spread2)
    return (1 - correlation).clip(0, 2)


def _moments(total: Array, squares: Array, count: Array) -> tuple[Array, Array]:
    """Return the mean and the standard deviation, which is NaN for a constant."""
    mean, square = total / count, squares / count
    variance = square - mean**2
    return mean, np.sqrt(np.where(variance > 1e-12 * square, variance, np.nan))


def linkages(distance: Array, method: str) -> Array:
    """Return SciPy's linkage matrix for each row of distances.

    For a few columns, a call to SciPy costs far more than the clustering does, so
    here all the replicates take each step together.
    """
    size, n_pairs = distance.shape
    p = num_obs_y(np.empty(n_pairs))
    if p > MOST_BATCHED or size < p:
        from scipy.cluster.hierarchy import linkage  # late, as it is slow to load

        return np.reshape([linkage(d, method) for d in distance], (size, p - 1, 4))

    # A joined cluster takes the slot a of its first part, and slot b is emptied by
    # making its distances infinite. A last, spare distance stands for the diagonal.
    first, second = np.triu_indices(p, 1)
    pair = squareform(np.arange(n_pairs)) + n_pairs * np.eye(p, dtype=int)
    d = np.full((size, n_pairs + 1), np.inf)
    d[:, :-1] = distance**2 if method == "ward" else distance
    flat, each = d.ravel(), np.arange(size)
    starts = (n_pairs + 1) * each[:, None]
    label, count = np.tile(np.arange(p), (size, 1)), np.ones((size, p))
    merges = np.empty((4, p - 1, size))
    for step in range(p - 1):
        nearest = d.argmin(axis=1)
        a, b, height = first[nearest], second[nearest], d[each, nearest]
        at_a, at_b = pair.take(a, axis=0) + starts, pair.take(b, axis=0) + starts
        to_a, to_b = flat.take(at_a), flat.take(at_b)
        n_a, n_b = count[each, a, None], count[each, b, None]
        if method == "average":
            flat[at_a] = (n_a * to_a + n_b * to_b) / (n_a + n_b)
        elif method == "ward":
            total = (n_a + count) * to_a + (n_b + count) * to_b
            flat[at_a] = (total - count * height[:, None]) / (n_a + n_b + count)
        else:
            flat[at_a] = (np.minimum if method == "single" else np.maximum)(to_a, to_b)
        flat[at_b] = np.inf
        joined = (n_a + n_b)[:, 0]
        merges[:, step] = label[each, a], label[each, b], height, joined
        label[each, a], count[each, a] = p + step, joined
    merges[:2] = np.minimum(*merges[:2]), np.maximum(*merges[:2])
    if method == "ward":
        merges[2] **= 0.5
    return merges.T


def members(linkage: Array) -> list[list[int]]:
    """Return the columns in each cluster of one dendrogram, in the order of drawing."""
    nodes = [[j] for j in range(len(linkage) + 1)]
    for a, b in linkage[:, :2].astype(int):
        nodes.append(nodes[a] + nodes[b])
    return nodes[len(linkage) + 1 :]


def occurrences(clusters: list[list[int]], replicates: Array) -> Integers:
    """Count the dendrograms in ``replicates`` that have each of the ``members``.

    In the order of drawing, each of those clusters is an unbroken run of columns.
    So a replicate's cluster matches if it has the same ends and no gap.
    """
    size, p = len(replicates), len(clusters) + 1
    place, each = np.argsort(clusters[-1]), np.arange(size)
    low, high = np.empty((2, 2 * p - 1, size), dtype=int)
    low[:p] = high[:p] = place[:, None]
    for node, (a, b) in enumerate(
        replicates[..., :2].astype(int).transpose(1, 2, 0), p
    ):
        low[node] = np.minimum(low[a, each], low[b, each])
        high[node] = np.maximum(high[a, each], high[b, each])
    unbroken = high[p:] - low[p:] + 1 == replicates[..., 3].T
    runs = np.bincount((p * low[p:] + high[p:])[unbroken], minlength=p * p)
    return runs[[p * place[c[0]] + place[c[-1]] for c in clusters]]
