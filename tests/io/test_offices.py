from collections import Counter

from tests.io.offices import Office, verdict


def test_random_downloads_are_read_right_or_refused_and_nearly_all_are_read():
    found = {seed: verdict(seed) for seed in range(500)}
    assert not {seed: why for seed, (kind, why) in found.items() if kind == "misread"}
    assert Counter(kind for kind, _ in found.values())["right"] >= 0.95 * len(found)


def test_the_downloads_hold_every_kind():
    kinds = Counter(kind for seed in range(500) for kind in Office(seed).download().kinds)
    assert len(kinds) > 28
    assert min(kinds.values()) >= 3
