"""Sphinx extension: make the handouts that the book offers for download."""

from pathlib import Path

from sphinx.application import Sphinx

from tools.classroom.handouts import make_handouts


def _write_handouts(app: Sphinx) -> None:
    make_handouts(Path(app.srcdir) / "handouts")


def setup(app: Sphinx) -> None:
    app.connect("builder-inited", _write_handouts)
