"""What the tests, and the examples in docstrings and docs, share."""

import numpy as np
import pytest
from hypothesis import settings

import migcore

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def _names_for_examples(doctest_namespace):
    doctest_namespace.update(mc=migcore, np=np)
