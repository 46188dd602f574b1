"""Shimodaira's multiscale-double bootstrap, small enough to read beside the book."""

from ._checks import AccuracyWarning

__all__ = [
    "AccuracyWarning",
]
