"""What people call their columns, and their totals."""

from __future__ import annotations

import functools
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
        "standard_error": r"(.* )?(standard|std) ?err(or)?s?( \d)?|se",
        "margin_of_error": r"(.* )?(margins? of error|moe)( \d+)?",
        "year": r"(census )?year|yr|(time )?period",
        "age": r"ages?( (group|band|class))?|agegroup",
        "sex": r"sex|gender",
        "region": r"regions?( (code|id))?",
        "name": r"(region )?name",
        "population": r"((total|resident|base) )?(population|pop)( (estimate|size|total|\d{4}))?",
        "natural_increase": r"(rate of )?natural ?(increase|growth|change)( rate)?",
        "births": r"(live )?births",
        "deaths": r"deaths",
        "net_immigration": r"net immigration",
        "immigrants": r"immigrants|immigration",
        "emigrants": r"emigrants",
        "emigration": r"emigration( (rate|probability))?",
        "mortality": r"mortality( probability)?|probability of (dying|death)|qx?",
        "fertility": r"fertility( rate)?|asfr",
        "share": r"shares?",
        "mother_region": r"mother( s)?( region)?",
        "child_region": r"child( s)?( region)?",
        "latitude": r"lat|latitude",
        "longitude": r"lon|lng|long|longitude",
        **{
            f"withheld_{name}": f"withheld {name.replace('_', ' ')}"
            for name in ("outflow", "inflow", "outflow_within", "inflow_within", "group")
        },
        "outflow": r"out ?flows?|row totals?",
        "inflow": r"in ?flows?|col(umn)? totals?",
    }.items()
}

#: Headers that may name the regions of a table that has no column called "region".
REGION_KIND = re.compile(rf"{_KIND}( {_KIND})*|geoid")

_PER = r"(\bper|\bpro|\bpor|\bpour|\bje|/) ?"
_THOUSAND = r"1[ ,.']?000\b(?![ ,.']\d)"
#: What a header multiplies its figures by, for the first pattern that it has.
_UNITS = {
    re.compile(pattern): factor
    for pattern, factor in {
        rf"{_PER}(100[ ,.']?000\b|100 ?k\b|hundred thousand)": 1e-5,
        rf"‱|{_PER}(10[ ,.']?000\b|10 ?k\b|ten thousand)|\bbasis points?\b": 1e-4,
        rf"‰|\b[o0]/(oo|00)\b|{_PER}({_THOUSAND}|1 ?k\b|thousand|mill?e?\b)|\bpromille\b": 1e-3,
        rf"%|\bpct\b|\bper ?cent(age)?s?\b|{_PER}(100\b|hundred)|\bpro[cz]ent\b": 1e-2,
        rf"thousand|[(\[]\W*(in |x ?)?(1[ ,.]?)?000s?[)\]]|\b(x|in) ?{_THOUSAND}|'000|\b000s": 1e3,
        r"million": 1e6,
    }.items()
}
_UNIT = re.compile(
    r"\(.*\)|\[.*\]|(\bin )?("
    + "|".join(unit.pattern for unit in _UNITS)
    + r")s?( (population|people|persons|inhabitants|residents|women))?"
)


def has_role(header: str, role: str) -> bool:
    return any(map(ROLES[role].fullmatch, _without_unit(header[:200])))


@functools.lru_cache(1024)
def _without_unit(header: str) -> tuple[str, ...]:
    spaced = re.sub(r"\(.*\)|\[.*\]", " ", header.replace("_", " "))
    forms = plain_words(spaced), plain_words(spaced.casefold())
    return *forms, *(plain_words(_UNIT.sub(" ", text)) for text in (*forms, spaced.casefold()))


def unit_of(header: str) -> float:
    """What a header such as ``"natural increase (%)"`` or ``"persons (000s)"`` multiplies by."""
    text = header.casefold().replace("_", " ")
    if re.search(r"[a-z][A-Z]|[a-z]\d", header) and " " not in header:  # growthPct, per1000
        text += " " + plain_words(header)
    return next((factor for unit, factor in _UNITS.items() if unit.search(text)), 1.0)
