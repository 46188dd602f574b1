"""Real data: file readers, the shipped data sets, tree selection, cluster support."""

from ._clusters import ClusterSupport, cluster_support
from ._csv import read_table
from ._datasets import load_brca1, load_brca1_ties, load_brca1_trees, load_wine
from ._site_likelihoods import read_site_likelihoods
from ._trees import TreeTest, tree_test

__all__ = [
    "ClusterSupport",
    "TreeTest",
    "cluster_support",
    "load_brca1",
    "load_brca1_ties",
    "load_brca1_trees",
    "load_wine",
    "read_site_likelihoods",
    "read_table",
    "tree_test",
]
