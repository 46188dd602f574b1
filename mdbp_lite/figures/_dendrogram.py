"""A dendrogram with a row of support values for each cluster."""

from collections.abc import Sequence
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from ..data._clusters import ClusterSupport
from ..data._linkage import members
from ._style import COLORS

_DISTANCES = {"correlation": "1 − correlation", "euclidean": "Euclidean distance"}
_COLUMN = 36  # points from one column of values to the next


def plot_dendrogram(
    support: ClusterSupport,
    ax: Axes | None,
    values: Sequence[str],
    threshold: float | None,
) -> Axes:
    """Do the work of `ClusterSupport.plot`."""
    values = [values] if isinstance(values, str) else list(values)
    if not values or not set(values) <= {"bp", "au", "si"}:
        raise ValueError(f"values must be some of 'bp', 'au' and 'si', not {values}.")
    if threshold is not None and not 0 <= threshold <= 1:
        raise ValueError(f"threshold must be a fraction from 0 to 1, not {threshold}.")
    level = np.inf if threshold is None else threshold
    p, table = len(support.names), support.table.iloc[:-1]  # The root is no finding.
    if ax is None:
        _, ax = plt.subplots(figsize=(7, 1.1 + 0.25 * p), layout="constrained")

    # Each cluster bridges one gap between neighbouring leaves, and no other cluster
    # bridges the same gap. With its stem there, no two rows of values can collide.
    clusters = members(support.linkage)
    x, y = [0.0] * p, np.argsort(clusters[-1]).tolist()
    top, brackets = list(y), []
    for a, b, height, _ in support.linkage:
        a, b = int(a), int(b)
        brackets.append([(x[a], y[a]), (height, y[a]), (height, y[b]), (x[b], y[b])])
        x.append(height)
        y.append(top[b] - 0.5)
        top.append(top[a])
    right = 1.04 * max(x) or 1.0
    ax.add_collection(LineCollection(brackets, colors=COLORS["boundary"], lw=1.2))

    def write(text: str, column: float, row: float, **style: Any) -> None:
        ax.annotate(
            text,
            (1, row),
            (_COLUMN * (column + 0.6), 0),
            xycoords=("axes fraction", "data"),
            textcoords="offset points",
            annotation_clip=False,
            **{"ha": "center", "va": "center", "size": 9.5, **style},
        )

    for column, name in enumerate(values):
        write(name.upper(), column, -0.5, color=COLORS[name.upper()], weight="bold")
        for row, value in zip(y[p:], table[name]):
            strong = {"color": COLORS["ink"], "weight": "bold"}
            style = strong if value >= level else {"color": "#666666"}
            write(f"{value:.3f}", column, row, size=9, **style)
    ax.hlines(y[p:-1], x[p:-1], right, COLORS["guide"], ":", linewidth=0.7)
    ax.plot(x[p:-1], y[p:-1], "o", ms=4, color=COLORS["boundary"])
    colour = COLORS[values[-1].upper()]
    for i in np.flatnonzero(table[values[-1]] >= level):
        rows = [top[p + i] - 0.4, top[p + i] + len(clusters[i]) - 0.6]
        ax.fill_betweenx(rows, 0, x[p + i] + right / 60, color=colour, alpha=0.18, lw=0)
        ax.plot(x[p + i], y[p + i], "o", ms=7, color=colour)
    noted = np.flatnonzero(table["note"] != "")
    for i in noted:
        write("*", len(values) - 0.4, y[p + i])
    if noted.size:
        write("* has a note", -0.4, p - 0.8, ha="left", size=8)

    labels = [str(support.names[j]) for j in clusters[-1]]
    ax.set_yticks(range(p), labels, parse_math=False, size=9.5)
    ax.set_xlabel(f"{_DISTANCES[support.metric]}, {support.method} linkage")
    ax.set(xlim=(0, right), ylim=(p - 0.5, -0.8))
    ax.tick_params(axis="y", length=0)
    ax.spines[["left", "top", "right"]].set_visible(False)
    return ax
