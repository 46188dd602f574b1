"""Warnings for integrals that may miss the promised accuracy."""

from .._checks import warn
from ._integrate import Mass


def trusted(mass: Mass, q: int) -> Mass:
    """Return ``mass``, with a warning if its error is too large."""
    size = abs(mass.z)
    allowed = (1e-6 if q == 1 else 1e-5) * (1 + size.clip(max=10)) + 1e-7 * size
    if (mass.error > allowed).any():
        warn(
            "The integral did not settle as its grid was refined, so z-values may be "
            f"off by {mass.error.max():.0e}. The surface is too rough at this scale: "
            "list its corners in kinks=, or count with multiscale_bootstrap."
        )
    return mass
