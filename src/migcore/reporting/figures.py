"""The report's figures, drawn only when it is saved as HTML."""

from __future__ import annotations

import io
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from migcore.runtime.extras import import_extra


@dataclass(frozen=True)
class Figure:
    """``draw`` takes the axes as ``ax``. It is a partial, so that a report pickles."""

    caption: str
    draw: Callable[..., Any]
    height: float = 3.4

    def as_svg(self, prefix: str) -> str:
        """Matplotlib's SVG, fit to stand inline beside others: its ids begin with ``prefix``."""
        figure = import_extra("matplotlib.figure", "plot").Figure(
            (7, self.height), layout="constrained"
        )
        self.draw(ax=figure.subplots())
        text = io.StringIO()
        figure.savefig(
            text, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type"))
        )
        svg = text.getvalue()
        # Comments repeat the labels, and inline SVG needs no namespace addresses.
        svg = re.sub(r'<!--.*?-->| xmlns(:\w+)?="[^"]*"', "", svg[svg.index("<svg") :], flags=re.S)
        svg = re.sub(r"<style.*?</style>", "", svg, flags=re.S)  # it would restyle the whole page
        return re.sub(r'(\bid="|url\(#|href="#)', rf"\g<1>{prefix}", re.sub(r"\s+", " ", svg))
