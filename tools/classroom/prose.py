"""Set Markdown and its mathematics as HTML that can run, load and link to nothing."""

import base64
import io
import re
import warnings
from functools import cache
from typing import Any

from markdown_it import MarkdownIt
from markupsafe import Markup, escape
from mdit_py_plugins.amsmath import amsmath_plugin
from mdit_py_plugins.dollarmath import dollarmath_plugin

__all__ = ["prose"]

_LONGEST = 500
_SYMBOL = r"(\w|\\[a-zA-Z]+)"
# Matplotlib sets most of TeX's mathematics. These are the common gaps.
_SPELLINGS = {
    r"\\(le|ge|ne)(?![a-z])": r"\\\1q ",
    r"\\[lr]?vert(?![a-z])": "|",
    r"\\[lr]?Vert(?![a-z])": r"\\|",
    r"\\implies": r"\\Rightarrow",
    r"\\tfrac": r"\\frac",
    # TeX needs no braces around an argument of one symbol.
    rf"(\\(?:frac|sqrt|math(?:bf|bb|cal|rm)))(?![a-z]) *{_SYMBOL}": r"\1{\2}",
    rf"(\\frac *\{{[^{{}}]*\}}) *{_SYMBOL}": r"\1{\2}",
    r"\\([bB]igg?[lr]?|displaystyle)(?![a-z])|\s+|&": " ",
    r"\\(begin|end)\{(align|gather|equation|split)(ed|\*)?\}": "",
}


@cache
def _formula(tex: str) -> str:
    """Draw each line of a formula. What cannot be drawn is shown as it was typed."""
    from matplotlib.font_manager import FontProperties  # Slow, and not always needed.
    from matplotlib.mathtext import math_to_image

    typed = f"<code>{escape(tex)}</code>"
    if len(tex) > _LONGEST or not tex.isascii():  # The font may lack a letter.
        return typed
    font, pictures, plain = FontProperties(size=12), [], tex
    for spelling, known in _SPELLINGS.items():
        plain = re.sub(spelling, known, plain)
    for line in filter(str.strip, plain.split(r"\\")):
        svg = io.BytesIO()
        try:
            with warnings.catch_warnings(action="error", category=RuntimeWarning):
                depth = math_to_image(f"${line}$", svg, font, format="svg")
        except (ValueError, RuntimeError, RuntimeWarning):
            return typed
        data = base64.b64encode(svg.getvalue()).decode()
        pictures.append(
            f'<img alt="{escape(tex)}" style="vertical-align: {-depth:.1f}pt" '
            f'src="data:image/svg+xml;base64,{data}">'
        )
    return "<br>".join(pictures)


def _mathematics(_: Any, tokens: Any, index: int, *__: Any) -> str:
    # Not Markup: added to the text around it, that would escape the text's own tags.
    formula = _formula(tokens[index].content)
    return f"<p>{formula}</p>" if tokens[index].block else formula


_MARKDOWN = MarkdownIt("js-default").disable(["link", "image", "autolink", "reference"])
_MARKDOWN.use(dollarmath_plugin, allow_labels=False, double_inline=True)
_MARKDOWN.use(amsmath_plugin)
for _kind in ("math_inline", "math_inline_double", "math_block", "amsmath"):
    _MARKDOWN.add_render_rule(_kind, _mathematics)


def prose(text: str) -> Markup:
    """Return the HTML. Tags, links and the addresses of pictures stay as text."""
    return Markup(_MARKDOWN.render(text))
