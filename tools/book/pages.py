"""Sphinx extension: mend what the theme and the other extensions put in each page."""

from typing import Any

from sphinx.application import Sphinx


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


def setup(app: Sphinx) -> None:
    app.connect("html-page-context", _drop_thebe, priority=900)
