import numpy as np
import pytest

import cpu_reference
import gpu_gsp as gsp
from cpu_reference import clusters as reference
from cpu_reference import shading
from demos.synthetic import tilted_clusters
from gpu_gsp.backends.cpu import CpuBackend
from gpu_gsp.layout.placements import PLACEMENTS
from gpu_gsp.render.gl import offscreen as gl_renderer
from tests.helpers import color_of

COLORS = np.array([[250, 200, 0, 255], [0, 120, 255, 255], [255, 2, 250, 128]], np.uint8)
BACKGROUND = 230, 240, 250, 255
LIGHTS = "along", "across", "cluster-along", "cluster-across", 200


def three_clusters(**options):
    data = tilted_clusters((35, 100, 160), 250, 0.07)
    data["y"] += 0.5 * data["x"]
    settings = {"size": (132, 76), "point_size": 2, "distortion": 0, "xlim": (0, 3), "ylim": (0, 3)}
    colors = {"palette": COLORS / 255, "background": np.divide(BACKGROUND, 255)}
    settings |= {"placement": "circular", "relief": False}
    data["kind"] = (np.arange(750) % 3).astype(str)
    return gsp.scatter(data, "x", "y", "kind", **settings | colors | options)


def expected_picture(plot, placement, light, ambient):
    layout, labels = plot.layout, plot.layout.clusters.labels
    shapes = [reference.ellipse(layout.origins[labels == n]) for n in range(labels.max() + 1)]
    angles, ratios = np.array([*shapes, (0, 1)])[labels].T
    squeezes = list(map(reference.squeeze, angles, ratios ** (placement == "ellipsoid")))
    normals = shading.slopes(layout.origins, layout.cells, np.array(squeezes))

    lights = np.full(len(labels), reference.ellipse(layout.origins)[0])
    if isinstance(light, str):
        lights = np.where(light.startswith("cluster") & (ratios > 1), angles, lights)
        lights = (lights + np.pi / 2 * light.endswith("across")) % np.pi
        lights += np.pi * (lights < np.radians(10))
    else:
        lights[:] = np.radians(light)

    seen = layout.order[np.unique(layout.cells[layout.order], axis=0, return_index=True)[1]]
    colors = COLORS[np.arange(len(labels)) % 3]
    factors = shading.brightness(layout.cells[seen], normals[seen], lights[seen], ambient)
    colors[seen, :3] = np.rint(colors[seen, :3] * factors[:, None])
    return cpu_reference.picture(layout.cells, seen, colors, BACKGROUND, plot.size, plot.point_size)


@pytest.mark.parametrize("light", LIGHTS)
@pytest.mark.parametrize("placement", PLACEMENTS)
def test_shading_equals_the_reference(backend, renderer, monkeypatch, placement, light):
    monkeypatch.setattr(gl_renderer, "CHUNK", 50)
    ambient, overlap = (0, 0) if isinstance(light, str) else (0.4, 0.05)
    options = {"placement": placement, "light": light, "ambient": ambient, "overlap": overlap}
    plot = three_clusters(backend=backend, renderer=renderer, **options)
    image, expected = plot.image(frame=False), expected_picture(plot, placement, light, ambient)
    assert np.abs(image.astype(int) - expected).max() <= 1
    assert np.abs(image.astype(int) - plot.replace(ambient=1).image(frame=False)).max() > 20


def test_the_renderers_agree_on_shaded_real_data(gl, places):
    plot = gsp.scatter(places, "longitude", "latitude", "population", placement="ellipsoid")
    first, second = (plot.replace(renderer=name).image(False) for name in ("gl", "cpu"))
    assert np.abs(first.astype(int) - second).max() <= 1


@pytest.mark.parametrize("placement", PLACEMENTS)
def test_without_shading_every_pixel_has_its_legend_colour(renderer, placement):
    image = three_clusters(placement=placement, ambient=1, light=30, renderer=renderer).image(False)
    colors, counts = np.unique(image.reshape(-1, 4), axis=0, return_counts=True)
    found = dict(zip(map(tuple, colors.tolist()), counts, strict=True))
    assert found == {BACKGROUND: 132 * 76 - 3_000} | {tuple(c): 1_000 for c in COLORS.tolist()}


@pytest.mark.parametrize("light", LIGHTS)
def test_a_record_at_its_origin_keeps_its_colour_and_none_is_lighter(renderer, light):
    plot = three_clusters(placement="ellipsoid", ambient=0, light=light, renderer=renderer)
    image, plain = plot.image(frame=False), plot.replace(ambient=1).image(frame=False)
    assert (image <= plain).all()
    at_home = plot.layout.cells[(plot.layout.cells == plot.layout.origins).all(axis=1)] * 2
    assert len(at_home) > 30
    pixels = -1 - at_home[:, 1], at_home[:, 0]
    np.testing.assert_array_equal(image[pixels], plain[pixels])


def two_piles(**options):
    x, y = np.repeat([0.38, 0.62], [12_000, 9_000]), np.full(21_000, 0.5)
    settings = {
        "size": (300, 201),
        "point_size": 1,
        "distortion": 0,
        "xlim": (0, 1),
        "ambient": 0.5,
        "placement": "circular",
    }
    plot = gsp.scatter(x=x, y=y, palette="white", background="black", **settings | options)
    return plot, plot.image(frame=False)[::-1, :, 0].astype(int)


@pytest.mark.parametrize("light", [0, 90, 135])
def test_two_merged_piles_are_two_smooth_hills(light):
    from scipy import ndimage

    plot, shade = two_piles(light=light)
    assert ndimage.label(shade > 0)[1] == 1
    tops, count = ndimage.label(ndimage.binary_opening(shade >= 253, iterations=4))
    assert count == 2
    for column, row in plot.layout.origins[[0, -1]]:
        top = tops == tops[row, column]
        assert (shade[row, column], top.sum() < 1_500) == (255, True)
        assert np.hypot(*np.subtract(ndimage.center_of_mass(top), (row, column))) < 14

    inside = ndimage.binary_erosion(shade > 0, iterations=2)
    assert np.abs(shade - ndimage.median_filter(shade, 3))[inside].max() <= 8  # No speckle.
    assert (np.diff(np.unique(shade[inside])) <= 2).all()  # No bands.


@pytest.mark.parametrize(
    ("light", "bright", "dark"), [(0, (100, 230), (100, 60)), (90, (150, 114), (50, 114))]
)
def test_the_side_that_faces_the_light_is_brighter(light, bright, dark):
    shade = two_piles(light=light)[1]
    assert shade[bright] > shade[dark] + 30 > 30


def test_only_ellipsoids_and_a_light_switch_shading_on():
    plot = three_clusters()
    plain = plot.image(frame=False)
    np.testing.assert_array_equal(plain, plot.replace(ambient=1).image(frame=False))
    assert (plot.replace(light="along").image(frame=False) < plain).any()
    ellipsoid = plot.replace(placement="ellipsoid")
    lit = ellipsoid.replace(ambient=0.5, light="along")
    np.testing.assert_array_equal(ellipsoid.image(frame=False), lit.image(frame=False))


def test_a_new_light_repeats_only_the_shading(monkeypatch):
    plot = three_clusters(placement="ellipsoid")
    last = int(plot.layout.order[-1])
    before = color_of(plot, last)
    for step in ("linear_cells", "order", "place", "paint", "count"):
        monkeypatch.delattr(CpuBackend, step)
    assert color_of(plot.replace(light="cluster-across", ambient=0), last) != before
    monkeypatch.delattr(CpuBackend, "relief")
    assert color_of(plot.replace(light=300).replace(ambient=0.1), last) != before


@pytest.mark.parametrize(
    ("name", "value"),
    [("ambient", 2), ("ambient", "dim"), ("light", "left"), ("light", np.nan), ("light", True)],
)
def test_bad_light_gets_a_clear_error(name, value):
    with pytest.raises(gsp.GSPError, match=f"{name} must be"):
        gsp.scatter(x=[0], y=[0], **{name: value})
