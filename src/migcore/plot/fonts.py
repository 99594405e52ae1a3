"""Fonts for names in any script. Matplotlib's own has little beyond Latin and Cyrillic."""

from __future__ import annotations

import functools
from collections.abc import Iterable
from typing import Any

from migcore.runtime.extras import import_extra
from migcore.runtime.notices import warn
from migcore.runtime.wording import quoted


def make_legible(texts: Iterable[Any]) -> None:
    """Add installed fonts to Matplotlib texts whose own lack some of their letters."""
    manager = import_extra("matplotlib.font_manager", "plot")
    unknown = []
    for text in texts:
        if text.get_text().isascii():
            continue
        missing = set(text.get_text()) - _letters(str(manager.findfont(text.get_fontproperties())))
        for font in manager.fontManager.ttflist if missing else ():
            # The last resort has a box for every letter.
            if "Last Resort" not in font.name and (found := missing & _letters(font.fname)):
                text.set_fontfamily([*text.get_fontfamily(), font.name])
                if not (missing := missing - found):
                    break
        unknown += [text.get_text()] * bool(missing)
    if unknown:
        warn(
            f"No installed font can draw {quoted(unknown[0])}. Install one for that script, such "
            "as a Noto font, and delete Matplotlib's font cache. An HTML report needs none."
        )


@functools.cache
def _letters(path: str) -> frozenset[str]:
    try:
        font = import_extra("matplotlib.ft2font", "plot").FT2Font(path)
    except (OSError, RuntimeError):
        return frozenset()
    return frozenset(map(chr, font.get_charmap()))
