"""The HTML of :func:`explore`: a finished still, which explore.js sets in motion."""

import json
import math
from html import escape
from importlib.resources import files
from typing import Any, NamedTuple

import numpy as np

from .._checks import Array
from ._show import caption_html
from ._style import COLORS

_FULL_NAMES = {
    "LR": "likelihood ratio",
    "signed LR": "signed likelihood ratio",
    "S(y)": "confidence set",
    "MCB": "multiple comparisons with the best",
    "BP": "bootstrap probability",
    "BC": "bias-corrected bootstrap probability",
    "AU2": "approximately unbiased, with two terms",
    "AU3": "approximately unbiased, with three terms",
    "DBP": "double bootstrap probability",
    "DAU": "multiscale-double bootstrap",
}


class Window(NamedTuple):
    """The part of the plane that is shown."""

    left: float
    right: float
    bottom: float
    top: float

    def place(self, u: float, v: float) -> str:
        """Return the attribute that puts an element at (u, v)."""
        across = (u - self.left) / (self.right - self.left)
        down = (self.top - v) / (self.top - self.bottom)
        return f'style="left:{across:.3%};top:{down:.3%}"'


class Scene(NamedTuple):
    """One region. ``foot``, ``distance`` and ``p`` belong to the starting y."""

    label: str
    edge: Array
    curves: dict[str, list[Array]]
    foot: Array
    distance: float
    p: dict[str, float]
    mesh: dict[str, Any]


def page(
    scenes: list[Scene],
    y: Array,
    window: Window,
    methods: list[str],
    boundaries: list[str],
    tables: dict[str, Any],
    caption: str,
    alt: str,
) -> str:
    """Return the whole figure. It has no ids, so a page can hold any number."""
    data = {
        "y": y.tolist(),
        "window": window,
        "tables": tables,
        "scenes": [
            {"start": {"foot": s.foot.tolist(), "distance": s.distance, "p": s.p}}
            | s.mesh
            for s in scenes
        ],
    }
    style, script = (
        (files(__package__) / name).read_text(encoding="utf-8")
        for name in ("explore.css", "explore.js")
    )
    colours = "".join(f"--{k}:{COLORS[k]};" for k in ("region", "boundary", "ink"))
    first = scenes[0]
    return (
        '<figure class="mdbp-figure mdbp-explore tex2jax_ignore mathjax_ignore">'
        f'<style>{style}</style><form autocomplete="off" style="{colours}">'
        f'{_toolbar(scenes)}<div class="mdbp-panels"><div class="mdbp-left">'
        f"{_plane(scenes, y, window, boundaries, alt)}{_readings(first, y)}</div>"
        f"{_bars(first, methods, boundaries)}</div></form>"
        f'<script type="application/json">{json.dumps(data, separators=(",", ":"))}'
        f"</script><script>{script}</script>{caption_html(caption)}</figure>"
    )


def _number(x: float) -> str:
    return f"{x:z.2f}".replace("-", "−")


def _pair(point: Array) -> str:
    return f"({_number(point[0])}, {_number(point[1])})"


def _percent(p: float | None) -> str:
    return "–" if p is None else "&lt;0.1%" if p < 0.0005 else f"{p:.1%}"


def _path(points: Array) -> str:
    return "M" + " ".join(f"{u:.3f},{-v:.3f}" for u, v in points.clip(-1e4, 1e4))


def _toolbar(scenes: list[Scene]) -> str:
    choices = "".join(
        f'<label><input type="radio" name="region" value="{i}" disabled'
        f"{' checked' * (i == 0)}><span>{escape(scene.label)}</span></label>"
        for i, scene in enumerate(scenes)
    )
    return (
        '<div class="mdbp-toolbar"><div role="radiogroup" aria-label="Region">'
        f'{choices}</div><button type="button" disabled>Reset <i>y</i></button></div>'
    )


def _layer(scene: Scene, window: Window, boundaries: list[str], shown: bool) -> str:
    """Draw a region and its rejection boundaries."""
    below = [[window.right, window.bottom - 1], [window.left, window.bottom - 1]]
    curves = "".join(
        f'<path class="mdbp-curve{" mdbp-off" * (name not in boundaries)}" '
        f'data-method="{name}" stroke="{COLORS[name]}" d="{"".join(map(_path, c))}"/>'
        for name, c in scene.curves.items()
    )
    return (
        f'<g class="mdbp-layer{" mdbp-off" * (not shown)}">'
        f'<path class="mdbp-region" d="{_path(np.r_[scene.edge, below])}"/>'
        f'<path class="mdbp-edge" d="{_path(scene.edge)}"/>{curves}</g>'
    )


def _tags(scene: Scene, window: Window, boundaries: list[str], y: Array) -> str:
    """Name each boundary where it is clear of the others, their names and y."""
    corner = np.array([window.left, window.bottom])
    size = np.array([window.right, window.top]) - corner
    curves = {name: (c[0] - corner) / size for name, c in scene.curves.items()}
    taken, tags = [(y - corner) / size], ""
    for name in sorted(curves, key=lambda name: name not in boundaries):
        at = curves[name]
        # A boundary that starts switched on is seldom seen with all the rest.
        rivals = set(boundaries if name in boundaries else curves) - {name}
        gap = np.ones(len(at))
        for other in rivals & set(curves):
            gap = np.fmin(gap, abs(curves[other][:, 1] - at[:, 1]))
        room = (abs(at[:, None] - taken) / [0.14, 0.08]).max(axis=2).min(axis=1)
        within = (abs(at - 0.5) < [0.42, 0.47]).all(axis=1)
        if within.any():
            taken.append(at[within][np.argmax((room.clip(max=1) + gap)[within])])
            tags += (
                f'<span class="mdbp-tag{" mdbp-off" * (name not in boundaries)}" '
                f'data-method="{name}" {window.place(*corner + size * taken[-1])}>'
                f'<span style="border-color:{COLORS[name]}">{name}</span></span>'
            )
    return tags


def _name(scene: Scene, window: Window) -> str:
    """Write H low in the region, and aside, where it has room."""
    u, v = scene.edge.T
    low = window.bottom + 0.09 * (window.top - window.bottom)
    inside = u[v > 2 * low - window.bottom]
    place = window.place(inside[len(inside) // 3] if len(inside) else u[0], low)
    return f'<i class="mdbp-name" {place}>{"H" * bool(len(inside))}</i>'


def _plane(
    scenes: list[Scene], y: Array, window: Window, boundaries: list[str], alt: str
) -> str:
    left, right, bottom, top = window
    step = math.ceil(max(right - left, top - bottom) / 10)
    us, vs = (
        [k for k in range(math.ceil(low), math.floor(high) + 1) if k % step == 0]
        for low, high in ((left, right), (bottom, top))
    )
    grid = "".join(f"M{u},{-top}V{-bottom}" for u in us)
    grid += "".join(f"M{left},{-v}H{right}" for v in vs)
    ticks = "".join(
        f'<span class="mdbp-{axis}" {place}>{str(k).replace("-", "−")}</span>'
        for axis, k, place in [
            *(("u", u, window.place(u, bottom)) for u in us),
            *(("v", v, window.place(left, v)) for v in vs),
        ]
    )
    layers = "".join(_layer(s, window, boundaries, s is scenes[0]) for s in scenes)
    names = "".join(
        f'<div class="mdbp-names{" mdbp-off" * (s is not scenes[0])}">'
        f"{_name(s, window)}{_tags(s, window, boundaries, y)}</div>"
        for s in scenes
    )
    foot = scenes[0].foot
    return (
        f'<div class="mdbp-plane"><svg role="img" aria-label="{escape(alt)}" '
        f'viewBox="{left} {-top} {right - left} {top - bottom}">'
        f'{layers}<path class="mdbp-grid" d="{grid}"/>'
        f'<path class="mdbp-drop" d="{_path(np.array([y, foot]))}"/></svg>'
        f'<div aria-hidden="true">{ticks}<i class="mdbp-u">u</i><i class="mdbp-v">v</i>'
        f'<div class="mdbp-marks">{names}'
        f'<span class="mdbp-foot" {window.place(*foot)}></span></div></div>'
        f'<div class="mdbp-handle" {window.place(*y)}><i>y</i>'
        '<span class="mdbp-hint">drag me</span></div></div>'
    )


def _readings(scene: Scene, y: Array) -> str:
    readings = [
        ("y", "observation", _pair(y)),
        ("foot", "projection", _pair(scene.foot)),
        ("distance", "signed distance", _number(scene.distance)),
    ]
    return '<div class="mdbp-readings">{}</div>'.format(
        "".join(
            f'<div><span class="mdbp-key-{key}">{name}</span>'
            f'<span data-reading="{key}">{text}</span></div>'
            for key, name, text in readings
        )
    )


def _bars(scene: Scene, methods: list[str], boundaries: list[str]) -> str:
    rows = ""
    for name in methods:
        p = scene.p.get(name)
        rejects = p is not None and p < 0.05
        rows += (
            f'<label class="mdbp-row{" mdbp-rejects" * rejects}" '
            f'data-method="{name}" style="--colour:{COLORS[name]};--p:{p or 0:.4f}">'
            f'<input type="checkbox" aria-label="Rejection boundary of {name}" disabled'
            f"{' checked' * (name in boundaries)}>"
            f'<span title="{_FULL_NAMES.get(name, name)}">{name}</span>'
            f'<span class="mdbp-bar"></span><span class="mdbp-p">{_percent(p)}</span>'
            "</label>"
        )
    return (
        '<div class="mdbp-right"><div class="mdbp-head"><span>method</span>'
        '<span class="mdbp-scale"><span>5%</span><span>25%</span></span>'
        f"<span>p-value</span></div>{rows}"
        '<div class="mdbp-note">A <b>dark</b> p-value rejects <i>H</i> at 5%. '
        '<span class="mdbp-hint">Tick a method to draw its rejection boundary.</span>'
        "</div></div>"
    )
