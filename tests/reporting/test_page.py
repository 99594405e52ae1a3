import re
import sys
from html.parser import HTMLParser

import pytest

import migcore as mc

NAMES = ["<b>", "$x$", "=1+1", "--><script>", r"$\frac$"]


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.ids, self.links, self.texts = [], [], [], []
        self.feed(html)

    def handle_starttag(self, tag, attrs):
        self.tags.append(tag)
        self.ids += [value for name, value in attrs if name == "id"]
        self.links += [value for name, value in attrs if name.endswith(("href", "src"))]

    def handle_data(self, data):
        self.texts.append(data)


@pytest.fixture
def report():
    made = mc.datasets.synthetic(5, seed=1)
    return mc.report(
        mc.MigrationSystem(made.flows, made.population, regions=NAMES, coordinates=made.coordinates)
    )


def test_the_page_is_self_contained_and_names_stay_text(report, tmp_path):
    report.save(tmp_path / "report.html")
    html = (tmp_path / "report.html").read_text(encoding="utf-8")
    page = Page(html)
    assert page.tags.count("svg") >= 4
    assert not {"script", "b", "link"} & set(page.tags)
    assert set(NAMES) <= set(page.texts)
    assert len(page.ids) == len(set(page.ids))
    assert all(link.startswith("data:") or link[1:] in page.ids for link in page.links)
    assert not re.search("https?:", html)
    assert html.index("not forecasts") < html.index("<svg")


def test_without_matplotlib_the_page_still_comes(report, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.figure", None)
    with pytest.warns(mc.MigcoreWarning, match=r"migcore\[plot\]"):
        report.save(tmp_path / "report.html")
    assert "<table>" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_names_in_any_script_stay_text_in_the_figures(tmp_path):
    names = ["서울", "القاهرة", "กรุงเทพ"]
    system = mc.MigrationSystem([[90, 3, 2], [4, 80, 1], [2, 5, 70]], regions=names)
    mc.report(system, periods=5).save(tmp_path / "report.html")
    labels = re.findall("<text [^>]*>([^<]*)", (tmp_path / "report.html").read_text("utf-8"))
    assert set(names) <= set(labels)
