import csv
import io

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from migcore._kernels import first_positions
from migcore.io.cells.delimited import split_text

CELL = st.text('ab1 ,;"\n\ré', max_size=6)


@given(
    st.lists(st.lists(CELL, min_size=2, max_size=4), min_size=1), st.sampled_from(["\n", "\r\n"])
)
def test_whatever_the_csv_module_writes_is_read_back(rows, line_end):
    text = io.StringIO()
    csv.writer(text, lineterminator=line_end, quoting=csv.QUOTE_ALL).writerows(rows)
    cells = split_text(f"sep=,\n{text.getvalue()}".encode(), "file", None)
    found = [cells.row(k)[: cells.lengths[k]] for k in range(1, len(cells.codes))]
    assert found == [[cell.strip() for cell in row] for row in rows]


def test_many_distinct_cells_keep_their_own_codes():
    rows = [[f"a{k}", f"b{k % 700}"] for k in range(20_000)]
    cells = split_text("\n".join(map(",".join, rows)).encode(), "file", None)
    assert [cells.row(k) for k in range(len(rows))] == rows
    assert len(cells.texts) == 1 + 20_000 + 700


def test_lines_are_counted_through_a_quoted_line_break():
    assert split_text(b'a,b\n"c\nd",e\r\nf,g', "file", None).lines.tolist() == [1, 2, 4]


@given(st.lists(st.integers(0, 5), max_size=20))
def test_first_positions_are_those_of_a_list(codes):
    expected = [codes.index(code) if code in codes else len(codes) for code in range(6)]
    assert first_positions(np.array(codes, dtype=np.intp), 6).tolist() == expected
