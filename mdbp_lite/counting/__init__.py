"""The bootstrap by counting: AU and DAU from membership alone (chapter 12)."""

from ._double import DoubleBootstrapFit, multiscale_double_bootstrap
from ._fit import ScalingFit, fit_scaling_law
from ._multiscale import multiscale_bootstrap, multiscale_resample

__all__ = [
    "DoubleBootstrapFit",
    "ScalingFit",
    "fit_scaling_law",
    "multiscale_bootstrap",
    "multiscale_double_bootstrap",
    "multiscale_resample",
]
