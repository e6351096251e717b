"""Overlays, names and nested axes on a page."""

import csv
import io

import pytest
from playwright.sync_api import expect

import gpu_gsp as gsp
from tests.helpers import shops, wait_until
from tests.overlays.helpers import in_partitions, variants
from tests.web.browser import pixel_of

OVERLAYS = [gsp.Line(x=100, color="red"), gsp.Trend(band=0.5)]


def line_and_tick(reader):
    line = reader.root.locator('.gsp-over [data-overlay="line"]').first
    return line.evaluate("it => it.getBBox().x"), reader.ticks("x").get("100")


@pytest.mark.parametrize("invert_x", [False, True])
def test_a_line_stays_on_its_tick_under_the_slider_and_a_zoom(opened, invert_x):
    options = {"size": (700, 300), "distortion": 0.5, "invert_x": invert_x}
    reader = opened(gsp.scatter(shops(), "sales", "change", "region", overlays=OVERLAYS, **options))
    expect(reader.root.get_by_label("Legend")).to_contain_text(
        "sales = 100running medianmiddle 50%"
    )
    expect(reader.root.locator('.gsp-over [data-overlay="area"]')).to_have_count(1)
    reader.entry("south").click()
    seen = [line_and_tick(reader)]
    for act in (
        lambda: reader.slider().fill("0.3"),
        lambda: reader.slider().fill("0"),
        lambda: (reader.point((round(seen[-1][0]), 100)), reader.page.mouse.wheel(0, -100)),
    ):
        act()
        wait_until(lambda: line_and_tick(reader) != seen[-1])
        seen.append(line_and_tick(reader))
    for line, tick in seen:
        assert line == pytest.approx(tick, abs=3)


def test_panels_have_theirs_and_one_legend_for_categories(opened):
    plot = gsp.facets(
        shops(), "sales", "change", ["region", "id"], overlays=OVERLAYS, size=(900, 400)
    )
    reader = opened(plot)
    expect(reader.root.locator('.gsp-over [data-overlay="area"]')).to_have_count(2)
    expect(reader.root.get_by_label("Legend")).to_contain_text("region")
    expect(reader.root.get_by_label("Legend").get_by_role("button")).to_have_count(0)


@pytest.mark.parametrize("is_partitioned", [False, True])
def test_a_nested_axis_shows_its_two_columns(opened, is_partitioned):
    table = variants(150_000 if is_partitioned else 1_200)
    data = in_partitions(table) if is_partitioned else table
    plot = gsp.scatter(data, "position", "p", x_within="chromosome", size=(300, 60))
    assert plot._spec.source.is_partitioned == is_partitioned
    reader, (chromosome, position, _) = opened(plot), table.row(0)
    assert [*reader.ticks("x")] == ["1", "2", "10", "X"]
    reader.search("chrX")
    assert next(csv.reader(io.StringIO(reader.download())))[1:] == table.columns
    if not is_partitioned:
        fields = reader.read(pixel_of(plot, 0), 0)
        assert (fields["chromosome"], fields["position"].replace(",", "")) == (
            chromosome,
            str(position),
        )
