"""Which label is which sex, in any of the usual spellings."""

from __future__ import annotations

from collections.abc import Sequence

from migcore.inputs.vocabulary import means
from migcore.runtime.errors import InputError
from migcore.runtime.notices import warn
from migcore.runtime.wording import listing, quoted

SEXES = ("female", "male")
_CODES = {"1": "male", "2": "female"}


def our_sexes(labels: Sequence[str], what: str) -> tuple[str, ...]:
    """An "M" is whichever sex the other label is not."""
    if set(labels) == _CODES.keys():
        warn(f"In {what}, the sex 1 was taken for men and 2 for women, as most offices code them.")
        return tuple(map(_CODES.__getitem__, labels))
    found = [next((sex for sex in SEXES if means(label, sex)), None) for label in labels]
    unclear = [label for label, sex in zip(labels, found, strict=True) if sex is None]
    left = [sex for sex in SEXES if sex not in found]
    alike = len({label.casefold() for label in unclear}) == 1 and means(unclear[0], "either_sex")
    if unclear and not (alike and len(left) == 1):
        raise InputError(
            f'In {what}, the sex {listing(map(quoted, unclear))} is unclear. Write "female" and '
            '"male".',
            value=unclear[0],
        )
    return tuple(sex or left[0] for sex in found)
