from pathlib import Path

from tests.public_surface import surface


def test_the_public_surface_is_the_pinned_one():
    """A line may be added to the file. One that changes or goes breaks users' programs."""
    assert surface() == Path(__file__).with_name("public_surface.txt").read_text().splitlines()
