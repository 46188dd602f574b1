"""Shimodaira's multiscale-double bootstrap, small enough to read beside the book."""

from ._checks import AccuracyWarning
from .counting import ScalingFit, fit_scaling_law
from .data import (
    TreeTest,
    load_brca1,
    load_brca1_ties,
    load_brca1_trees,
    load_wine,
    read_site_likelihoods,
    read_table,
    tree_test,
)

__all__ = [
    "AccuracyWarning",
    "ScalingFit",
    "TreeTest",
    "fit_scaling_law",
    "load_brca1",
    "load_brca1_ties",
    "load_brca1_trees",
    "load_wine",
    "read_site_likelihoods",
    "read_table",
    "tree_test",
]
