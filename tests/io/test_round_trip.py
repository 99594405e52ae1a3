import csv
import gzip
import io

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

import migcore as mc

NAMES = ["NA", "São Paulo", "01001", "7", "Paris, TX", 'The "Hub"', "a;b", "東京", "O", "D", "x|y"]


@settings(max_examples=200, derandomize=True, deadline=None, database=None)
@given(
    names=st.lists(st.sampled_from(NAMES), min_size=2, max_size=6, unique=True),
    seed=st.integers(0, 1000),
    square=st.booleans(),
    delimiter=st.sampled_from(",;\t|"),
    end=st.sampled_from(["\n", "\r\n", "\r"]),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    marks=st.sampled_from([("", "."), (",", "."), (".", ","), (" ", ","), ("'", ".")]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
    titled=st.booleans(),
    packed=st.booleans(),
)
def test_a_system_survives_any_dialect(
    names, seed, square, delimiter, end, quoting, marks, encoding, titled, packed
):
    size = len(names)
    movers = np.random.default_rng(seed).integers(1, 20_000, (size, size)) / 4 * (1 - np.eye(size))
    table = movers + 10**6 * np.eye(size)
    style = str.maketrans(dict(zip(",.", marks, strict=True)))
    cells = [[f"{value:,.2f}".translate(style) for value in row] for row in table]
    if square:
        rows = [["", *names], *([name, *row] for name, row in zip(names, cells, strict=True))]
    else:
        pairs = np.ndindex(size, size)
        rows = [["From", "To", "Moves"], *([names[i], names[j], cells[i][j]] for i, j in pairs)]
    if titled:
        rows = [["Internal migration, 2019"], [], *rows, [], ["Source: a register"]]
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, lineterminator=end, quoting=quoting).writerows(rows)
    data = text.getvalue().encode(encoding)

    system = mc.read_system(io.BytesIO(gzip.compress(data) if packed else data))
    assert system.regions == tuple(names)
    assert system.flows.tolist() == movers.tolist()
    assert system.population.tolist() == table.sum(axis=1).tolist()
