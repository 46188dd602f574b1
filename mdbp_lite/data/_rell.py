"""Resample the sites of a table of log-likelihoods (RELL), quickly."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.sparse import csr_array

from .._checks import Array, whole
from ..counting._sampling import Integers

COMMON = 32  # one binomial draw costs about as much as drawing this many sites


class Rell:
    """Draws the column totals of m rows that are picked with replacement.

    An alignment repeats a few patterns of bases hundreds of times. One multinomial
    draw says how often a replicate takes each of those, and how many other sites it
    takes; only the others are picked one by one. The distribution is exactly that of
    picking every site one by one.
    """

    def __init__(self, values: Array, batch: int | None) -> None:
        n = len(values)
        # Patterns are numbered as they appear, so the order of trees changes no draw.
        pattern = pd.factorize(np.array([row.tobytes() for row in values], object))[0]
        _, first, times = np.unique(pattern, return_index=True, return_counts=True)
        is_common = times >= max(COMMON, n / 2000)
        self.common = values[first[is_common]]
        self.rare = values[~is_common[pattern]]
        self.chances = np.append(times[is_common], len(self.rare)) / n
        usual = int(np.clip(2**22 // max(len(self.rare), 1), 1, 64))
        self.batch = usual if batch is None else whole(batch, "batch")

    def totals(self, generator: np.random.Generator, m: int, size: int) -> Array:
        """Return ``size`` replicates of the totals, the same for every batch."""
        if not len(self.rare):
            return generator.multinomial(m, self.chances[:-1], size) @ self.common
        taken = generator.multinomial(m, self.chances, size)
        rare = [w @ self.rare for w in self._weights(generator, taken[:, -1])]
        return taken[:, :-1] @ self.common + np.concatenate(rare)

    def _weights(self, generator: np.random.Generator, m: Integers) -> Iterator[Array]:
        """Yield, in batches, how often each rare site occurs in ``m[i]`` picks."""
        n, most = len(self.rare), int(m.max())
        step = min(self.batch, len(m), 2**30 // (most + 1))  # 32 bits index a batch
        ones, weights = np.ones(step * most), np.empty((step, n))
        spare = np.empty(0, np.int32)  # kept for the next batch, so no draw is lost
        for first in range(0, len(m), step):
            ends = np.append(0, m[first : first + step]).cumsum(dtype=np.int32)
            while (lack := int(ends[-1]) - len(spare)) > 0:
                spare = np.concatenate([spare, _picks(generator, n, lack)])
            picks, spare = spare[: ends[-1]], spare[ends[-1] :]
            out = weights[: len(ends) - 1]
            # A sparse matrix adds up repeated entries: a bincount of ragged rows.
            sparse = csr_array((ones[: len(picks)], picks, ends), out.shape)
            yield sparse.toarray(out=out)


def _picks(generator: np.random.Generator, n: int, about: int) -> NDArray[np.int32]:
    """Draw uniform integers below n from raw bits, twice as fast as ``integers``."""
    picks = generator.bit_generator.random_raw(about // 2 + 1).view(np.uint32)
    picks //= np.uint32((2**32 - 1) // n)
    return (picks if picks.max() < n else picks[picks < n]).view(np.int32)
