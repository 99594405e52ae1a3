import warnings

import pytest

import migcore as mc


@pytest.fixture
def read(write):
    """Write the tables, and read them as a system."""

    def read(flows, regions=None, distances=None, **options):
        return mc.read_system(
            write(flows),
            regions and write(regions, "regions.csv"),
            distance_table=distances and write(distances, "distances.csv"),
            **options,
        )

    return read


@pytest.fixture
def noting(read):
    """As ``read``, where there must be a warning with each phrase, and no other warning."""

    def noting(phrases, *tables, **options):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", mc.MigcoreWarning)
            system = read(*tables, **options)
        said = [str(warning.message) for warning in caught]
        phrases = [phrases] if isinstance(phrases, str) else phrases
        assert len(said) == len(phrases), said
        for phrase in phrases:
            assert any(phrase in message for message in said), said
        return system

    return noting
