"""The report's figures, drawn only when it is saved as HTML."""

from __future__ import annotations

import io
import re
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any

from migcore.runtime.extras import import_extra
from migcore.runtime.notices import collect_notices

_DRAWING = threading.Lock()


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
        text, bare = io.StringIO(), dict.fromkeys(("Creator", "Date", "Format", "Type"))
        with _text_left_to_the_browser():
            self.draw(ax=figure.subplots())
            figure.savefig(text, format="svg", metadata=bare, dpi=200)
        svg = text.getvalue()
        # Comments repeat the labels, and inline SVG needs no namespace addresses.
        svg = re.sub(r'<!--.*?-->| xmlns(:\w+)?="[^"]*"', "", svg[svg.index("<svg") :], flags=re.S)
        svg = re.sub(r"<style.*?</style>", "", svg, flags=re.S)  # it would restyle the whole page
        ids = partial(re.sub, r'(\bid="|url\(#|href="#)', rf"\g<1>{prefix}")
        return re.sub("<[^>]*>", lambda tag: ids(tag[0]), re.sub(r"\s+", " ", svg))


@contextmanager
def _text_left_to_the_browser() -> Iterator[None]:
    """It has fonts for every script. Matplotlib has only a setting for this, so it is put back."""
    settings = import_extra("matplotlib", "plot").rc_context
    with _DRAWING, collect_notices(), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        with settings({"svg.fonttype": "none", "svg.hashsalt": "migcore"}):
            yield
