"""What labels and headings mean. The words themselves are in words.toml."""

from __future__ import annotations

import functools
import re
import tomllib
import unicodedata
from collections.abc import Iterable
from pathlib import Path

ENDS = ("origin", "destination")
_PREPOSITIONS = {"origin": "from", "destination": "to"}
_PLAIN_LETTERS = str.maketrans({"ø": "o", "ł": "l", "\u0131": "i", "æ": "ae", "ð": "d"})
# From here on come the scripts that do not put spaces between words.
_UNSPACED = "\u2e80"
_SPAN = re.compile(r"\b(from )?\d+ to \d+\b")
_KNOWN = re.compile(r"\d+|of|the|by|and|unnamed|index|row|persons?|people|flows?|counts?|value")
_TOTAL = re.compile(
    r"((grand|sub|row|column) ?)?totals?|sum"
    r"|all( (regions|areas|states|counties|origins|destinations|ages|persons))?|both( sexes)?"
    r"|persons|all (people|sexes|years)|total .+|(in|out) ?(flows?|migrants|migration)"
)


def plain_words(text: str) -> str:
    """Lower-case words with single spaces, whatever the case, spacing and punctuation."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z]|\d)", " ", unicodedata.normalize("NFKC", text))
    return " ".join(re.findall(r"[^\W_]+", spaced.casefold()))


def says(text: str, meaning: str) -> bool:
    """Whether a phrase with this meaning stands anywhere in the text."""
    return bool(_pattern(meaning).search(_folded(text)))


def any_says(texts: Iterable[str], *meanings: str) -> bool:
    """A quick test of thousands of names, which may also match across two of them."""
    words = _without_accents(" ".join(texts)).casefold().translate(_PLAIN_LETTERS)
    spaced = " ".join(re.findall(r"[^\W_]+", words))
    return any(_pattern(meaning).search(spaced) for meaning in meanings)


def means(text: str, meaning: str) -> bool:
    """Whether the whole text is such a phrase."""
    return bool(_pattern(meaning).fullmatch(_folded(text)))


def end_named(text: str) -> str | None:
    """Which end of a move a heading speaks of first. "2018 to 2019" speaks of neither."""
    words = _SPAN.sub("", _folded(text))
    found = {at.start(): end for end in ENDS if (at := _pattern(end).search(words))}
    if found:
        return found[min(found)]
    rest = [word for word in _pattern("place").sub(" ", words).split() if not word.isdecimal()]
    for word in rest[:1] + rest[-1:] if len(rest) <= 3 else ():
        # "de" or "a" in a longer heading is mere grammar.
        if len(word) > 2 or word == "to" or len(rest) == 1:
            for end, meaning in _PREPOSITIONS.items():
                if _pattern(meaning).fullmatch(word):
                    return end
    return None


def unknown_words(text: str) -> str:
    """What is left of a heading without its numbers and the words that we know."""
    words = _folded(text)
    for meaning in ("movers", "place", "count", "year", "age", "sex", "from", "to", "total"):
        words = _pattern(meaning).sub(" ", words)
    return " ".join(word for word in words.split() if len(word) > 1 and not _KNOWN.fullmatch(word))


def other_end(end: str | None) -> str | None:
    return end and ENDS[end == "origin"]


@functools.lru_cache(2**16)
def is_total(name: str) -> bool:
    if name.isdecimal():
        return False
    words = _folded(name[:100].casefold())
    return is_subtotal(name) or bool(_TOTAL.fullmatch(words)) or words in _phrases("total")


def is_subtotal(name: str) -> bool:
    """Such as "North Total", which a pivot table puts under each group."""
    return name[-6:].casefold() == " total" and not _TOTAL.fullmatch(plain_words(name[:100]))


def _folded(text: str) -> str:
    words = plain_words(_without_accents(text[:400]))
    return words if words.isascii() else words.translate(_PLAIN_LETTERS)


def _without_accents(text: str) -> str:
    if text.isascii():
        return text
    letters = (c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return unicodedata.normalize("NFC", "".join(letters))


@functools.cache
def _languages() -> dict[str, dict[str, str]]:
    return tomllib.loads(Path(__file__).with_name("words.toml").read_text(encoding="utf-8"))


@functools.cache
def _phrases(meaning: str) -> frozenset[str]:
    if meaning == "sexes":
        return _phrases("female") | _phrases("male") | _phrases("either_sex")
    lists = ",".join(language.get(meaning, "") for language in _languages().values())
    return frozenset(" ".join(p.split()) for p in _without_accents(lists).split(",")) - {""}


@functools.cache
def _pattern(meaning: str) -> re.Pattern[str]:
    phrases = sorted(_phrases(meaning), key=lambda phrase: (-len(phrase), phrase))
    spaced = "|".join(p for p in phrases if p < _UNSPACED)
    spaced = spaced.replace("*", r"\w*").replace("#", r"\d+")
    return re.compile("|".join([rf"\b(?:{spaced})\b", *(p for p in phrases if p >= _UNSPACED)]))
