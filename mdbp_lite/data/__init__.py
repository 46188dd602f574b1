"""Real data: file readers, the shipped data sets, tree selection, cluster support."""

from ._csv import read_table
from ._datasets import load_brca1, load_brca1_ties, load_brca1_trees, load_wine

__all__ = [
    "load_brca1",
    "load_brca1_ties",
    "load_brca1_trees",
    "load_wine",
    "read_table",
]
