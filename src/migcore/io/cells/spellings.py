"""Names that one axis writes with a role, a code or a footnote, and the other without."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from itertools import product

from migcore.inputs.vocabulary import end_named
from migcore.io.cells.names import code_key, name_key

_FOOTNOTE = re.compile(
    r"(?<=[^\d\s(\[])(\s*[(\[]?(\d{1,2}|[*†‡¹²³⁴⁵⁶⁷⁸⁹]+)[)\]/]?,?){1,3}$| ?\([a-z]\)$"
)
_CODE = re.compile(
    r"^[.\s\->]*(?P<code>[A-Z_]{0,4}-?\d[\w.]*(?=\W)|\w{1,12}(?=: ))[\s:.)_-]+(?=\S)"
)
_CODE_AFTER = re.compile(r"\s*[(\[][A-Z]{0,4}\d*[)\]]$")
_EDGE = " ,;:-_./\\|()[]\u2013\u2014"
_WORD = re.compile(r"[^\W_]+")


def without_code(name: str) -> str:
    return _CODE_AFTER.sub("", _CODE.sub("", name[:200])) or name


def _loose_key(name: str) -> str:
    return code_key("".join(_WORD.findall(name_key(name))))


def _variants(name: str) -> set[str]:
    code = _CODE.match(name[:200])
    bare = _FOOTNOTE.sub("", name[:200])
    forms = bare, without_code(name), without_code(bare), code["code"] if code else ""
    return set(map(_loose_key, forms)) - {""}


class Matcher:
    """Finds a name among these. Only one of the two spellings may need tidying."""

    def __init__(self, names: Iterable[str]) -> None:
        self._names = [name for name in dict.fromkeys(names) if name]
        self._exact = {code_key(name_key(name)): name for name in self._names}
        self._exact |= {name_key(name): name for name in self._names}

    def find(self, text: str, *, whole: bool = False) -> str | None:
        """With ``whole``, nothing but punctuation may be dropped from the text."""
        key = name_key(text)
        if not key or (found := self._exact.get(key) or self._exact.get(code_key(key))):
            return found if key else None
        loose, tidied = self._tables
        key = _loose_key(text)
        fits = (
            loose.get(key),
            tidied.get(key),
            *map(loose.get, () if whole else sorted(_variants(text))),
        )
        return next(filter(None, fits), None)

    def split(self, text: str) -> tuple[str, str] | None:
        """The longest name within a heading such as "Oslo 2019", and the rest of it."""
        words = list(_WORD.finditer(text[:200]))[:20]
        for length in range(len(words), 0, -1):
            for first, last in zip(words, words[length - 1 :], strict=False):
                key = _loose_key(text[first.start() : last.end()])
                if found := self._tables[0].get(key) or (
                    not key.isdecimal() and self._tables[1].get(key)
                ):
                    rest = f"{text[: first.start()].strip(_EDGE)} {text[last.end() :].strip(_EDGE)}"
                    return found, rest.strip()
        return None

    @cached_property
    def _tables(self) -> tuple[dict[str, str], dict[str, str]]:
        """By loose keys, and by those of tidied names. A key that two names share finds neither."""

        def unique(pairs: list[tuple[str, str]]) -> dict[str, str]:
            counts = Counter(key for key, _ in pairs)
            return {key: name for key, name in pairs if key and counts[key] == 1}

        names = list(dict.fromkeys(self._exact.values()))
        return (
            unique([(_loose_key(name), name) for name in names]),
            unique([(key, name) for name in names for key in _variants(name)]),
        )


def without_affix(names: Sequence[str]) -> tuple[dict[str, str], str]:
    """Each name without the words that most of them begin or end with, and those words."""
    bare, affixes = {name: name[:200] for name in names if name}, []
    for at_end in (True, False):
        cuts = {name: dict(_cuts(text, at_end)) for name, text in bare.items()}
        for name, text in bare.items() if at_end else ():
            cuts[name] |= _cuts(_FOOTNOTE.sub("", text), at_end)
        if affix := _shared(Counter(a for own in cuts.values() for a in own), len(bare), at_end):
            bare = {name: cuts[name].get(affix, text) for name, text in bare.items()}
            affixes.append(affix.strip(_EDGE))
    return bare, " ".join(affixes[::-1])


def _shared(counts: Counter[str], names: int, at_end: bool) -> str:
    """The longest affix; but "Kent County, origin" keeps its county, as less tells the role."""
    most = max(counts.values(), default=0)
    common = sorted(
        (a for a, n in counts.items() if n >= max(2, most / 2)), key=lambda a: (len(a), a)
    )
    roles = [affix for affix in common if end_named(affix)]
    set_off = re.compile(r"\s*[,;(:]|\s[\u2013-]" if at_end else r".*:\s*$")
    if marked := list(filter(set_off.match, roles)) or ([] if at_end else roles):
        return marked[0]
    usual = [affix for affix in roles or common if counts[affix] >= max(0.75 * most, names / 2)]
    return usual[-1] if usual else ""


def _cuts(text: str, at_end: bool) -> list[tuple[str, str]]:
    """Each affix that leaves a name, with that name. Some scripts can be cut anywhere."""
    found = []
    for at in range(1, len(text)):
        head, tail = text[:at], text[at:]
        inner, outer = (head[-1], tail[0]) if at_end else (tail[0], head[-1])
        if inner not in " ,;:_-" and (outer in _EDGE or outer >= "\u2e80"):
            found.append((tail, head) if at_end else (head, tail))
    return [(affix, rest) for affix, rest in found if _WORD.search(affix) and _WORD.search(rest)]


def matched_ends(
    first: Sequence[str], second: Sequence[str]
) -> tuple[list[str], list[str], tuple[str, str]]:
    """The two lists with one spelling for each region, and the affix that each has lost."""
    best = (-1, list(first), list(second), ("", ""))
    if set(first) <= set(second) or set(second) <= set(first):
        return best[1:]
    for (ours, our_affix), (theirs, their_affix) in product(_readings(first), _readings(second)):
        own = set(ours)
        matcher = Matcher(sorted(own - set(theirs)))
        found = {name: name if name in own else matcher.find(name) for name in set(theirs)}
        shared = len(set(found.values()) - {None})
        told = end_named(our_affix) or end_named(their_affix)
        # "North A" and "South A" are two places, unless every name is paired off in that way.
        if (our_affix or their_affix) and not told and shared < max(3, len(set(ours)) - 1):
            continue
        if shared > best[0]:
            uses = Counter(found.values())
            pairs = {a: b for a, b in found.items() if b and uses[b] == 1 and _differ(a, b)}
            shorter = {name: min(pair, key=_untidiness) for pair in pairs.items() for name in pair}
            ends = ([shorter.get(name, name) for name in end] for end in (ours, theirs))
            best = (shared, next(ends), next(ends), (our_affix, their_affix))
    return best[1:]


def _readings(names: Sequence[str]) -> Iterator[tuple[list[str], str]]:
    yield list(names), ""
    sample_has_one = without_affix(names[:: len(names) // 50 + 1])[1]
    bare, affix = without_affix(names) if sample_has_one else ({}, "")
    if affix:
        yield [bare.get(name, name) for name in names], affix


def _differ(one: str, other: str) -> bool:
    """By more than the roster allows for, and says."""
    return code_key(name_key(one)) != code_key(name_key(other))


def _untidiness(name: str) -> tuple[bool, int]:
    return not any(map(str.isalpha, name)), len(name)
