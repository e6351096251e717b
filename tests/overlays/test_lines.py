"""Lines and shapes, how any path reaches the picture, and overlays as text."""

import io
import json
import pickle
import re
from dataclasses import dataclass

import geopandas
import numpy as np
import PIL.Image
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose, assert_array_equal

import gpu_gsp as gsp
from gpu_gsp.cli import main
from gpu_gsp.overlays import base
from gpu_gsp.overlays.text import spell, to_overlay
from gpu_gsp.render.paths import Path
from tests.helpers import pixels_of, scene, shops
from tests.overlays.helpers import SMALL, drawn

TABLE, RED = shops(400), (255, 0, 0)
RING = [[10, -5], [40, -5], [40, 2], [10, 2], [10, -5]]
BOX = {"type": "Polygon", "coordinates": [RING]}


def with_overlays(*overlays, **options):
    return gsp.scatter(TABLE, "sales", "change", overlays=overlays, **SMALL | options)


@pytest.mark.parametrize(
    "options",
    [
        {"stretch": 0},
        {"distortion": 1},
        {"stretch": 1, "invert_x": True},
        {"log_x": True, "invert_y": True},
        {"log_x": True, "log_y": True, "distortion": 0.5},
        {"xlim": (2, 30), "point_size": 3},
    ],
)
def test_a_line_passes_through_the_records_that_lie_on_it(options):
    x = np.random.default_rng(0).lognormal(1.5, 1, 500)
    y = np.where(np.arange(500) < 50, 2 * x + 1, x[::-1] ** 2)
    lines = [gsp.Line(slope=2, intercept=1), gsp.Line(x=[1e-3, 1e4], y=[1.002, 20_001])]
    plot = gsp.scatter(x=x, y=y, overlays=lines, overlap=1, **SMALL | options)
    origins = plot.layout.origins[:50]
    places = (origins[origins[:, 0] >= 0] + 0.5) * plot.point_size
    for path in scene(plot).paths[: 1 if "log_x" in options else 2]:
        along = np.linspace(0, len(path.points) - 1, 20_000)
        dense = np.column_stack([np.interp(along, range(len(it)), it) for it in path.points.T])
        gaps = np.hypot(*(places[:, np.newaxis] - dense).T).min(axis=0)
        assert gaps.max() < plot.point_size + 1


@pytest.mark.parametrize(
    ("column", "value"),
    [
        ("sales", TABLE["sales"][3]),
        ("opened", str(TABLE["opened"][3])),
        ("opened", TABLE["opened"][3]),
        ("region", TABLE["region"][3]),
    ],
)
def test_a_level_line_takes_what_limits_take(column, value):
    line, options = gsp.Line(x=value, color="red", style="solid", width=2), SMALL | {"overlap": 1}
    plot = gsp.scatter(TABLE, column, "id", overlays=line, distortion=0, **options)
    across, down = pixels_of(plot.image(frame=False), RED)
    assert len({*down}) == 200
    assert (
        abs(across.mean() - (plot.layout.origins[3, 0] + 0.5) * plot.point_size)
        <= plot.point_size + 1
    )
    assert [it.label for it in scene(plot).key.entries] == [f"{column} = {value}"]


@pytest.mark.parametrize(
    ("value", "text"), [(5e-8, "5e−8"), (-0.25, "−0.25"), (2.5e6, "2,500,000")]
)
def test_the_legend_writes_a_value_plainly(value, text):
    plot = gsp.scatter(x=[-1, 3e6], y=[0, 1], overlays=[gsp.Line(x=value), gsp.Line(y=0, label="")])
    assert [it.label for it in scene(plot).key.entries] == [f"x = {text}"]


def test_a_missing_value_breaks_a_path():
    (path,) = drawn(with_overlays(gsp.Line([5, 9, None, 20, 30], [0, 1, 2, 3, 4])))
    assert [piece.tolist() for piece in path.pieces()] == [[[5, 0], [9, 1]], [[20, 3], [30, 4]]]


def test_paths_are_vectors_and_leave_the_embedded_pixels_alone():
    def svg_of(plot):
        plot.save(file := io.StringIO(), format="svg")
        return file.getvalue(), re.search(r"base64,([^\"]+)", file.getvalue())[1]

    plot = with_overlays(gsp.Line(y=0, color="red"), gsp.Trend(band=0.5), voronoi=3)
    (text, pixels), (_, plain) = svg_of(plot), svg_of(with_overlays())
    assert pixels == plain
    assert text.count("stroke: #ff0000") == 2  # In the plot and in the legend.
    assert ">middle 50%<" in text


def test_the_legend_keeps_its_counts_above_an_overlay():
    plot = gsp.scatter(TABLE, "sales", "change", "region", **SMALL)
    assert plot.replace(overlays=gsp.Line(y=0, label="a")).image().shape == plot.image().shape


def test_every_way_to_a_picture_has_them(tmp_path):
    plot = with_overlays(gsp.Line(y=0, color="red", width=3))
    figure = Figure()
    plot.draw(figure.subplots())
    figure.savefig(tmp_path / "drawn.png")
    plot.save_transition(tmp_path / "moving.webp", frame=False)
    pickle.loads(pickle.dumps(plot)).save(tmp_path / "loaded.png", width="89mm")
    options = {"overlays": gsp.Line(y=0, color="red", width=3)}
    gsp.binned(TABLE, "sales", "change", **options).save(tmp_path / "binned.png", frame=False)
    gsp.matrix(TABLE, ["sales", "change"], overlays=gsp.Line(y=5, color="red", width=3)).save(
        tmp_path / "matrix.png", frame=False
    )
    for path in tmp_path.iterdir():
        with PIL.Image.open(path) as image:
            assert len(pixels_of(np.array(image.convert("RGB")), RED)[0]) > 300, path.name


def test_shapes_come_in_any_form(tmp_path):
    feature = {"type": "Feature", "geometry": BOX, "properties": {}}
    empty = {"type": "Feature", "geometry": None}
    (file := tmp_path / "box.geojson").write_text(json.dumps(feature))
    frame = geopandas.GeoDataFrame.from_features([feature])
    for given in (
        BOX,
        {"type": "Polygon", "coordinates": [[[*at, 7] for at in RING[:-1]]]},
        {"type": "FeatureCollection", "features": [empty, feature]},
        {
            "type": "GeometryCollection",
            "geometries": [{"type": "MultiPolygon", "coordinates": [[RING]]}],
        },
        *(json.dumps(BOX), file, str(file), [file], frame, frame.geometry, frame.geometry[0]),
    ):
        assert_array_equal(drawn(with_overlays(gsp.Shapes(given)))[0].points, RING)


def test_a_point_is_a_dot():
    place = TABLE.row(0)[1:3]
    plot = with_overlays(
        gsp.Shapes({"type": "Point", "coordinates": place}, color="red"), distortion=0
    )
    across, down = pixels_of(plot.image(frame=False), RED)
    wanted = (plot.layout.origins[0] + 0.5) * plot.point_size
    assert_allclose((across.mean(), 199 - down.mean()), wanted, atol=plot.point_size + 1)


@pytest.mark.parametrize(
    ("overlay", "message"),
    [
        (
            gsp.Shapes({"type": "LineString", "coordinates": [[5e5, 4e6], [6e5, 5e6]]}),
            "No shape is in the plot's range. They span x from 500000",
        ),
        (gsp.Line(y=500), "“change = 500” lies outside the range"),
    ],
)
def test_what_is_out_of_range_gets_a_warning(overlay, message):
    with pytest.warns(gsp.GSPWarning, match=message):
        assert scene(with_overlays(overlay)).paths == ()


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: gsp.Line(), "needs x, y"),
        (lambda: gsp.Line(x=1, y=2), "For a cross, give two lines"),
        (lambda: gsp.Line(y=1, intercept=2), "needs a slope"),
        (lambda: gsp.Line(y=np.zeros(500_001)), "500,001 vertices; the limit is 500,000"),
        (lambda: with_overlays(gsp.Line(x=0), log_x=True), "above zero on a log axis"),
        (lambda: with_overlays(gsp.Line(x="soon")), "A Line's x"),
        (lambda: with_overlays(*[gsp.Line(y=0)] * 101), "the limit is 100"),
        (lambda: gsp.Shapes("absent.geojson"), "Cannot read absent.geojson"),
        (lambda: gsp.Shapes('{"type": "Poly'), "is not GeoJSON"),
        (lambda: gsp.Shapes({"type": "Polygon"}), 'without "coordinates"'),
        (
            lambda: gsp.Shapes({"type": "Polygon", "coordinates": RING}),
            "not lists of finite x and y",
        ),
        (lambda: gsp.Shapes({"type": "Topology"}), "Convert TopoJSON"),
        (lambda: gsp.Shapes({"type": "FeatureCollection", "features": [3]}), r"features\[0\] is 3"),
        (lambda: gsp.Shapes([]), "no geometry"),
        (
            lambda: gsp.Shapes([{"type": "LineString", "coordinates": np.zeros((1_000, 2))}] * 501),
            "the limit is 500,000",
        ),
        (lambda: to_overlay("trnd"), "trend"),
        (lambda: to_overlay("trend(bnd=0.5)"), "band"),
        (lambda: to_overlay("line(y=exit())"), "Cannot read the overlay"),
    ],
)
def test_bad_input_gets_a_clear_error(make, message):
    with pytest.raises(gsp.GSPError, match=message):
        make()


@pytest.mark.parametrize(
    "text",
    [
        "trend",
        "trend(method='mean', band=0.9)",
        "contours(levels=[0.5], by_color=True)",
        "line(x='2020-03-01', label='a, b')",
    ],
)
def test_text_comes_back_as_it_was(text):
    assert spell(to_overlay(text)) == text


def test_flags_and_job_keys_draw_what_python_does(tmp_path, monkeypatch):
    (folder := tmp_path / "jobs").mkdir()
    TABLE.write_csv(folder / "shops.csv")
    (folder / "box.geojson").write_text(json.dumps(BOX))
    (folder / "jobs.toml").write_text(
        """[[jobs]]
        file = "shops.csv"
        x = "sales"
        y = "change"
        color = "region"
        output = "job.png"
        overlays = ["trend(mean, band=0.9)", {type = "line", y = 0}, "shapes('box.geojson')"]
        labels = {north = "N"}
        height = "60mm"
        font = "serif"
        font-size = 8
        """
    )
    monkeypatch.chdir(tmp_path)
    words = ["trend(mean, band=0.9)", "line(y=0)", "shapes('jobs/box.geojson')"]
    flags = "-x sales -y change -c region -o flags.png --height 60mm --font serif --font-size 8"
    assert (
        main(
            [
                "render",
                "jobs/shops.csv",
                *flags.split(),
                "--labels",
                "north=N",
                "--overlays",
                *words,
            ]
        )
        == 0
    )
    assert main(["batch", "jobs/jobs.toml"]) == 0
    overlays = [gsp.Trend("mean", 0.9), gsp.Line(y=0), gsp.Shapes(BOX)]
    plot = gsp.scatter(TABLE, "sales", "change", "region", overlays=overlays, labels={"north": "N"})
    plot.save("python.png", height="60mm", font="serif", font_size=8)
    for path in (tmp_path / "flags.png", folder / "job.png"):
        assert path.read_bytes() == (tmp_path / "python.png").read_bytes()


def test_one_class_is_a_whole_overlay(monkeypatch):
    monkeypatch.setitem(base.OVERLAYS, "corners", None)  # So that it is forgotten afterwards.

    @base.register
    @dataclass(frozen=True, eq=False, repr=False)
    class Corners(base.Overlay):
        def _paths(self, plot):
            points = np.array([(plot.x.low, plot.y.low), (plot.x.high, plot.y.high)])
            yield Path(points, self._stroke(plot.theme, 3), self._label("corners"))

    plot = with_overlays("corners(color='red')")
    assert len(pixels_of(plot.image(frame=False), RED)[0]) > 300
    assert [entry.label for entry in scene(plot).key.entries] == ["corners"]
