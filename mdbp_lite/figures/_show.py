"""Still figures, each with a caption and alt text."""

import base64
import io
from html import escape

import matplotlib.pyplot as plt
import numpy as np
from IPython.display import display
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

_DPI = 150
_CSS_PIXELS_PER_INCH = 100


def render(fig: Figure) -> tuple[str, int]:
    """Close ``fig``, and return its picture as a data URL with its width on a page."""
    if not isinstance(fig, Figure):
        raise TypeError(
            f"Expected a Matplotlib figure, not {type(fig).__name__}. "
            "A drawing function must end with `return fig`."
        )
    plt.close(fig)
    fig.set_dpi(_DPI)
    fig.set_facecolor("white")
    canvas = FigureCanvasAgg(fig)
    canvas.draw()
    picture = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
    buffer = io.BytesIO()
    picture.save(buffer, "WEBP", quality=82, method=2)
    url = "data:image/webp;base64," + base64.b64encode(buffer.getvalue()).decode()
    return url, round(fig.get_figwidth() * _CSS_PIXELS_PER_INCH)


def image_html(url: str, width: int, alt: str) -> str:
    return (
        f'<img src="{url}" alt="{escape(alt)}" width="{width}" style="max-width:100%">'
    )


def caption_html(caption: str) -> str:
    return f'<figcaption style="line-height:1.4">{escape(caption)}</figcaption>'


def require_text(caption: str, alt: str) -> None:
    if not caption.strip() or not alt.strip():
        raise ValueError(
            "A figure needs a caption, and alt text that says what it shows."
        )


def publish(bundle: dict[str, object], caption: str) -> None:
    """Display a figure. Its plain form is the caption, which nbval then guards."""
    display({**bundle, "text/plain": f"Figure: {caption}"}, raw=True)


def show(fig: Figure, *, caption: str, alt: str) -> None:
    """Display a Matplotlib figure in a notebook, and close it.

    Parameters
    ----------
    fig
        The figure.
    caption
        Plain text that is printed below it.
    alt
        Plain text that says what it shows, for a reader who cannot see it.
    """
    require_text(caption, alt)
    body = image_html(*render(fig), alt) + caption_html(caption)
    publish({"text/html": f'<figure class="mdbp-figure">{body}</figure>'}, caption)
