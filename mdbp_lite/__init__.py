"""Shimodaira's multiscale-double bootstrap, small enough to read beside the book."""

from ._checks import AccuracyWarning
from .counting import (
    DoubleBootstrapFit,
    ScalingFit,
    fit_scaling_law,
    multiscale_bootstrap,
    multiscale_double_bootstrap,
    multiscale_resample,
)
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
from .regions import (
    Ball,
    BestOf,
    Cylinder,
    GraphRegion,
    HalfSpace,
    Hyperbola,
    IndicatorRegion,
    Polyhedron,
    Region,
)

__all__ = [
    "AccuracyWarning",
    "Ball",
    "BestOf",
    "Cylinder",
    "DoubleBootstrapFit",
    "GraphRegion",
    "HalfSpace",
    "Hyperbola",
    "IndicatorRegion",
    "Polyhedron",
    "Region",
    "ScalingFit",
    "TreeTest",
    "fit_scaling_law",
    "load_brca1",
    "load_brca1_ties",
    "load_brca1_trees",
    "load_wine",
    "multiscale_bootstrap",
    "multiscale_double_bootstrap",
    "multiscale_resample",
    "read_site_likelihoods",
    "read_table",
    "tree_test",
]
