"""Sphinx extension: mend what the theme and the other extensions put in each page."""

import re
from typing import Any

from sphinx.application import Sphinx

_PUNCTUATED = re.compile(
    r'[(“]*<span class="math [^"]*">[^<]*</span>(?:[.,;:?!)”%]|’s)+'
)


def _drop_thebe(
    app: Sphinx, name: str, template: str, context: dict[str, Any], doctree: Any
) -> None:
    """Leave out Thebe. The book starts no kernels, and its script is added twice."""
    for kind in ("script_files", "css_files"):
        context[kind][:] = [
            asset
            for asset in context[kind]
            if "thebe" not in f"{asset.filename}{asset.attributes}".lower()
        ]


def _keep_punctuation(
    app: Sphinx, name: str, template: str, context: dict[str, Any], doctree: Any
) -> None:
    """Stop a line from breaking between a formula and the full stop after it."""
    if "body" in context:
        unbroken = r'<span class="mdbp-unbroken">\g<0></span>'
        context["body"] = _PUNCTUATED.sub(unbroken, context["body"])


def _fold_solutions(
    app: Sphinx, name: str, template: str, context: dict[str, Any], doctree: Any
) -> None:
    """Fold the solutions that span cells, which cannot be folded in JupyterLab."""
    if "body" in context:
        context["body"] = context["body"].replace(
            'class="solution admonition"', 'class="solution dropdown admonition"'
        )


def setup(app: Sphinx) -> None:
    app.connect("html-page-context", _fold_solutions)
    app.connect("html-page-context", _keep_punctuation)
    app.connect("html-page-context", _drop_thebe, priority=900)
