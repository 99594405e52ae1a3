from tests.io.fuzz import run_case


def test_damaged_tables_are_read_or_refused_with_an_input_error():
    assert {run_case(seed) for seed in range(400)} == {True, False}
