import io

import numpy as np
import pytest
from matplotlib.figure import Figure

import migcore as mc


def drawn(function, *arguments, **options):
    ax = Figure(layout="constrained").subplots()
    assert function(*arguments, ax=ax, **options) is ax
    ax.figure.draw_without_rendering()
    return ax


def legend_of(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


@pytest.mark.parametrize("size", [3, 3000])
def test_figures_of_regions_stay_readable_at_any_size(size):
    system = mc.datasets.synthetic(size, seed=1, sparse=True)
    paths = {
        model.__name__: model.from_system(system).project(20)
        for model in (mc.LinearModel, mc.NonlinearModel)
    }
    path = paths["LinearModel"]
    ax = drawn(mc.plot.paths, path)
    assert np.array_equal(
        ax.lines[0].get_ydata(), path.population[:, path.population.max(axis=0).argmax()]
    )
    assert len(legend_of(ax)) <= 8
    assert len(drawn(mc.plot.models, paths).get_yticks()) == min(size, 12)
    assert drawn(mc.plot.flows, system).patches[0].get_width() == system.flows.max()
    assert len(drawn(mc.plot.change_map, system, path).collections[0].get_offsets()) == size


def test_names_are_not_mathematics_and_are_not_hidden():
    path = mc.LinearModel(np.eye(3), [3, 2, 1], regions=["$x$", r"$\bad{$", "_low"]).project(2)
    assert legend_of(drawn(mc.plot.paths, path)) == [r"\$x\$", r"\$\bad{\$", " _low"]


def test_figures_of_modes_and_ages():
    model = mc.AgeModel([[1, 1], [1, 0]], [[1], [2]], regions=["A"])
    spectrum = model.spectrum()
    assert drawn(mc.plot.roots, spectrum).collections[-1].get_offsets()[0, 0] == pytest.approx(
        (1 + 5**0.5) / 2
    )
    assert legend_of(drawn(mc.plot.contributions, spectrum, "A", periods=5)) == [
        "root -0.618",
        "all together",
    ]
    assert [bar.get_width() for bar in drawn(mc.plot.pyramid, model.project(1)).patches] == [
        -1,
        -2,
        3,
        1,
    ]


def test_equilibria_show_the_regions_that_keep_people(us):
    ax = drawn(mc.plot.equilibria, mc.NonlinearModel.from_system(us).equilibria())
    assert [label.get_text() for label in ax.get_yticklabels()] == [
        "South",
        "West",
        "North Central",
    ]


@pytest.mark.parametrize("each", [2, 100])
def test_figures_of_a_distribution(each):
    found = mc.WeidlichHaagModel(1, 0, [each] * 3).stationary_distribution()
    assert drawn(mc.plot.triangle, found).collections[0].get_array().sum() == pytest.approx(1)
    counts, chances = drawn(mc.plot.marginals, found).lines[0].get_data()
    assert counts @ chances == pytest.approx(each, rel=1e-3)


def test_a_letter_that_the_usual_font_lacks_gets_another_font_or_a_warning():
    def legend(name):
        path = mc.LinearModel([[1]], [1], regions=[name]).project(1)
        ax = mc.plot.paths(path, ax=Figure().subplots())
        return ax, ax.get_legend().get_texts()[0].get_fontfamily()

    ax, families = legend("\N{MATHEMATICAL SCRIPT CAPITAL A}")  # in Matplotlib's STIX fonts
    assert len(families) == 2
    ax.figure.savefig(io.BytesIO())  # a missing glyph would be a warning
    with pytest.warns(mc.MigcoreWarning, match="No installed font"):
        legend("\U000f7777")
