"""Sphinx extension: let a plain link into the references stand for a citation.

JupyterLab has no bibliography, and shows a ``{cite}`` role as a bare key. A chapter
therefore writes ``[Hsu (1981)](appendix/references.md#hsu1981)``, or in brackets
``([Hsu, 1981](appendix/references.md#hsu1981))``, and the book makes it a citation.
"""

import re
from dataclasses import dataclass, field

from sphinx.application import Sphinx
from sphinxcontrib.bibtex.plugin import register_plugin
from sphinxcontrib.bibtex.style.referencing import BracketStyle
from sphinxcontrib.bibtex.style.referencing.author_year import AuthorYearReferenceStyle

_LINK = re.compile(r"\[([^][]+)\]\((?:appendix/)?references\.md#([\w-]+)\)")


def _round() -> BracketStyle:
    return BracketStyle(left="(", right=")", sep="; ")


@dataclass
class _RoundBrackets(AuthorYearReferenceStyle):
    bracket_parenthetical: BracketStyle = field(default_factory=_round)
    bracket_textual: BracketStyle = field(default_factory=_round)


def _role(link: re.Match[str]) -> str:
    text, key = link.groups()
    return f"{{cite:{'t' if text.endswith(')') else 'alp'}}}`{key}`"


def _links_to_roles(app: Sphinx, name: str, source: list[str]) -> None:
    source[0] = _LINK.sub(_role, source[0])


def setup(app: Sphinx) -> None:
    group = "sphinxcontrib.bibtex.style.referencing"
    register_plugin(group, "author_year_round", _RoundBrackets)
    app.connect("source-read", _links_to_roles)
