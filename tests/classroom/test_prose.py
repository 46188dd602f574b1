"""Students' Markdown is set with its mathematics, and their HTML stays text."""

import base64
import re

import pytest

from tools.classroom.prose import prose


def test_a_formula_leaves_the_text_around_it_alone():
    html = prose('**a** < $x<0$ & *b* $\\unknown<b>"$ <i>\n\n- $y$\n\n$$z$$')
    assert 'alt="x&lt;0"' in html
    assert "".join(re.sub("<img [^>]*>", "@", html).split()) == (
        "<p><strong>a</strong>&lt;@&amp;<em>b</em><code>\\unknown&lt;b&gt;&#34;</code>"
        "&lt;i&gt;</p><ul><li>@</li></ul><p>@</p>"
    )


@pytest.mark.parametrize(
    ("short", "braced"),
    [
        (r"1.645\sqrt2", r"1.645\sqrt{2}"),
        (r"\sqrt n + \sqrt\pi", r"\sqrt{n} + \sqrt{\pi}"),
        (r"\tfrac12 - \frac1{24}", r"\frac{1}{2} - \frac{1}{24}"),
        (r"\frac{10}3 \frac\alpha2", r"\frac{10}{3} \frac{\alpha}{2}"),
        (r"\mathbb R", r"\mathbb{R}"),
    ],
)
def test_an_argument_of_one_symbol_needs_no_braces(short, braced):
    def glyphs(tex):
        svg = base64.b64decode(re.search('base64,(.*?)"', prose(f"${tex}$"))[1])
        return re.findall(rb"<use [^>]*>", svg)

    assert glyphs(short) == glyphs(braced) != []
