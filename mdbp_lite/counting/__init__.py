"""The bootstrap by counting: AU and DAU from membership alone (chapter 12)."""

from ._fit import ScalingFit, fit_scaling_law

__all__ = [
    "ScalingFit",
    "fit_scaling_law",
]
