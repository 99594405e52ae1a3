"""What people call their columns, and their totals."""

from __future__ import annotations

import re

from migcore.inputs.vocabulary import plain_words

_KIND = r"(region|state|county|area|zone|province|district|country|place|code|id|fips|name)"
_PEOPLE = r"(flows?|counts?|persons?|people|migrants?|movers?|moves|migrations?|trips|individuals)"


def _side(words: str, phrases: str) -> str:
    return rf"({_KIND} (of )?)?({words})( {_KIND})*|{phrases}"


_PREVIOUS = r"(previous|former|last|prior) residence|residence \w+ years? ago"
_CURRENT = r"(current|present|new) residence"

#: For each role that a column can have, the headers that say so, as ``plain_words`` gives them.
ROLES = {
    role: re.compile(pattern)
    for role, pattern in {
        "origin": _side("origins?|orig|from|source|src|o", _PREVIOUS),
        "destination": _side("destinations?|dest|to|target|dst|d", _CURRENT),
        "count": rf"((number|no|num|n) (of )?)?{_PEOPLE}( count)?|(obs )?values?|n|number|freq",
        "distance": r"distances?|dist|km|miles|minutes|(travel )?(time|cost)",
        "year": r"(census )?year|yr|(time )?period",
        "age": r"ages?( (group|band|class))?|agegroup",
        "region": r"regions?( (code|id))?",
        "name": r"(region )?name",
        "population": r"((total|resident|base) )?(population|pop)( (estimate|size|total|\d{4}))?",
        "natural_increase": r"(rate of )?natural ?(increase|growth|change)( rate)?",
        "births": r"(live )?births",
        "deaths": r"deaths",
        "latitude": r"lat|latitude",
        "longitude": r"lon|lng|long|longitude",
        "outflow": r"out ?flows?|row totals?",
        "inflow": r"in ?flows?|col(umn)? totals?",
    }.items()
}

#: Headers that may name the regions of a table that has no column called "region".
REGION_KIND = re.compile(rf"{_KIND}( {_KIND})*|geoid")
ORIGIN_WORDS = re.compile(rf"\b(origins?|orig|from|source|{_PREVIOUS})\b")
DESTINATION_WORDS = re.compile(rf"\b(destinations?|dest|to|target|{_CURRENT})\b")

_UNIT = re.compile(r"\(.*\)|\[.*\]|%|‰|\bper ?cent\b|\bper (1[ ,.]?000|thousand|mille)\b")


def has_role(header: str, role: str) -> bool:
    bare = _UNIT.sub(" ", header[:200].replace("_", " "))
    return any(ROLES[role].fullmatch(plain_words(text)) for text in (bare, bare.casefold()))


def unit_of(header: str) -> float:
    """What a header such as ``"natural increase (%)"`` or ``"persons (000s)"`` multiplies by."""
    text = header.casefold().replace("_", " ")
    if re.search(r"%|per ?cent", text):
        return 0.01
    if re.search(r"‰|per (1[ ,.]?000\b|thousand|mille)", text):
        return 0.001
    if re.search(r"thousand|[(\[]\W*(in |x ?)?(1[ ,.]?)?000s?[)\]]", text):
        return 1e3
    return 1e6 if "million" in text else 1.0
