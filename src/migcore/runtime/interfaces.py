"""Mark what a subclass in another folder may use, without making it public."""

from __future__ import annotations

from typing import TypeVar

_Member = TypeVar("_Member")


def for_subclasses(member: _Member) -> _Member:
    """Any subclass may call or override this. The test of the architecture reads the mark."""
    return member
