import json

import numpy as np
import pytest
import scipy.linalg

import migcore as mc

BELGIUM = mc.LinearModel.from_system(mc.datasets.load("belgium-1970"))


@pytest.mark.parametrize("method", ["auto", "faddeev-leverrier"])
def test_belgium_matches_the_published_figures(method):
    spectrum = BELGIUM.spectrum(method=method)
    assert spectrum.eigenvalues == pytest.approx([1.0030066, 0.9939288, 0.9663196], abs=5e-8)
    assert spectrum.contributions[:, 0] == pytest.approx([744_219, 127_957, 207_327], abs=30)
    assert spectrum.characteristic_polynomial == pytest.approx(
        [1, -2.963255, 2.926595, -0.963341], abs=5e-7
    )
    assert spectrum.path([1])[0, 0] == pytest.approx(1_073_998, abs=0.5)
    trends = spectrum.trends()
    assert trends.first_derivative == pytest.approx([-5648, 27_670, 1432], abs=0.5)
    assert trends.second_derivative[0] == pytest.approx(254.8, abs=0.05)
    assert trends.turning_points[0] == pytest.approx([38.6], abs=0.05)
    assert trends.shapes == ("falls, then rises", "rises", "rises")


@pytest.mark.parametrize("method", ["auto", "faddeev-leverrier"])
def test_constituent_matrices_are_idempotent_and_give_the_powers(method):
    spectrum = BELGIUM.spectrum(method=method)
    parts = spectrum.constituent_matrices
    np.testing.assert_allclose(parts @ parts, parts, atol=1e-8)
    for power in (0, 7):
        expected = np.linalg.matrix_power(BELGIUM.growth_matrix, power)
        np.testing.assert_allclose(
            np.tensordot(spectrum.eigenvalues**power, parts, 1), expected, atol=1e-8
        )


def test_half_lives_and_wavelengths_match_the_published_ones():
    # Without negative entries, complex roots take a cycle of three.
    wave = 0.34536 + 0.74634j
    shift, turn = wave.real + wave.imag / np.sqrt(3), 2 * wave.imag / np.sqrt(3)
    matrix = scipy.linalg.block_diag(
        1.01158, 0.96325, 0.79916, shift * np.eye(3) + turn * np.eye(3)[[1, 2, 0]]
    )
    spectrum = mc.LinearModel(matrix, np.arange(1, 7), period_length=5).spectrum()
    assert spectrum.half_life[1:] == pytest.approx([301, 92.6, 17.7, 17.7, 15.5], rel=3e-3)
    assert spectrum.wavelength[2:] == pytest.approx([np.inf, 27.6, 27.6, np.inf], abs=0.05)
    assert spectrum.kinds == ("dominant", "spatial", "spatial", "cyclical", "cyclical", "spatial")


def test_a_wavelength_minds_the_quadrant():
    spectrum = mc.LinearModel(np.eye(3)[[1, 2, 0]], [1, 2, 3]).spectrum()
    assert spectrum.wavelength == pytest.approx([np.inf, 3, 3])
    assert spectrum.stages()[-1].start == np.inf
    np.testing.assert_allclose(spectrum.path([4], modes=[0, 1]), [[2, 3, 1]], atol=1e-12)
    assert json.loads(json.dumps(spectrum.to_dict(), allow_nan=False))["half_life"] == [None] * 3


def test_the_modes_rebuild_the_projection_of_the_states(states):
    model = mc.LinearModel.from_system(states)
    np.testing.assert_allclose(
        model.spectrum().path(range(901)), model.project(900).population, rtol=1e-8
    )
    with pytest.raises(mc.LimitError, match="Faddeev"):
        model.spectrum(method="faddeev-leverrier")


def test_turning_points_are_where_the_projection_turns(states):
    model = mc.LinearModel.from_system(states)
    changes = np.diff(np.sign(np.diff(model.project(300).population, axis=0)), axis=0)
    for points, column in zip(
        model.spectrum().trends(horizon=299).turning_points, changes.T, strict=True
    ):
        assert points == pytest.approx(np.flatnonzero(column) + 1, abs=1)
    assert changes.any()


def test_the_spatial_stage_ends_as_the_closed_form_says():
    # The modes are (100, 100) and (50, -50), and the second fades by 0.8 a period.
    stages = mc.LinearModel([[0.9, 0.1], [0.1, 0.9]], [150, 50]).spectrum().stages(tolerance=0.001)
    assert [stage.end for stage in stages] == [
        0,
        0,
        0,
        np.ceil(np.log(0.001 / 0.5) / np.log(0.8)),
        np.inf,
    ]


def test_the_leading_modes_of_a_large_sparse_system_match_a_dense_solver():
    model = mc.LinearModel.from_system(mc.datasets.synthetic(500, seed=1, sparse=True))
    roots, vectors = np.linalg.eig(model.growth_matrix.toarray())
    order = np.lexsort((-roots.imag, -np.abs(roots)))[:6]
    terms = (vectors * np.linalg.solve(vectors, model.population)).T[order]
    spectrum = model.spectrum(6)
    np.testing.assert_allclose(spectrum.eigenvalues, roots[order], rtol=1e-11)
    np.testing.assert_allclose(spectrum.contributions, terms, atol=1e-8 * model.population.sum())


def test_the_counties_get_only_their_leading_modes(counties, answers):
    with pytest.warns(mc.MigcoreWarning, match="Only the leading 20"):
        spectrum = mc.LinearModel.from_system(counties).spectrum()
    assert spectrum.eigenvalues[0] == pytest.approx(answers("us_counties_2018")["growth_ratio"])
    assert spectrum.coefficients[0] == pytest.approx(
        counties.population[counties.regions.index("02164")]
    )


def test_a_defective_matrix_gets_a_warning_with_the_error():
    with pytest.warns(mc.MigcoreWarning, match=r"defective.*only to \d"):
        spectrum = mc.LinearModel([[0.9, 0], [0.1, 0.9]], [1, 1]).spectrum()
    assert spectrum.eigenvalues == pytest.approx([0.9, 0.9])


def test_a_count_that_cuts_through_a_repeated_root_gets_a_warning():
    with pytest.warns(mc.MigcoreWarning, match="repeated beyond the 2 modes"):
        mc.LinearModel(np.kron(np.eye(3), [[0.9, 0.2], [0.1, 0.8]]), np.arange(1, 7)).spectrum(2)


@pytest.mark.parametrize("size", [3, 420])
def test_the_root_of_an_unreached_region_is_listed_but_not_dominant(size):
    rest = mc.LinearModel.from_system(mc.datasets.synthetic(size, seed=1))
    matrix = scipy.linalg.block_diag(1.1, rest.growth_matrix)
    spectrum = mc.LinearModel(matrix, np.r_[0, rest.population]).spectrum(2)
    assert (spectrum.eigenvalues[0], spectrum.kinds) == (
        pytest.approx(1.1),
        ("spatial", "dominant"),
    )


def test_an_empty_region_that_nobody_reaches_does_not_lead_however_fast_it_would_grow():
    model = mc.LinearModel([[0.9, 0.2, 0], [0.1, 0.8, 0], [0, 0, 3]], [30, 0, 0])
    spectrum = model.spectrum()
    np.testing.assert_allclose(spectrum.path([700]), [[20, 10, 0]], atol=1e-9)
    assert spectrum.kinds == ("spatial", "dominant", "spatial")
