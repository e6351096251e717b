import re

import numpy as np
import PIL.Image
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import gpu_gsp as gsp
from benchmarks.support.shapes_of_data import SHAPES as DATA_SHAPES
from gpu_gsp.cli import main
from gpu_gsp.layout.placement import Request
from tests.helpers import SHAPES, quietly, shaped, shops

SETTINGS = np.arange(11) / 10


def exact_errors(plot):
    """Return the displacement and the overlap error of all 121 layouts."""
    plot = plot.replace(size=plot.size, point_size=plot.point_size)
    layouts = (
        quietly(plot.replace, distortion=d, overlap=o).layout for d in SETTINGS for o in SETTINGS
    )
    errors = [(each.displacement_error, each.overlap_error) for each in layouts]
    return np.reshape(errors, (11, 11, 2)).transpose(2, 0, 1)


def combined(displacement, overlap, weight):
    return weight * displacement / (displacement.max() or 1) + (1 - weight) * overlap


@pytest.mark.parametrize(
    "columns",
    [("flights", "dep_delay", "arr_delay", "carrier"), ("places", "longitude", "latitude")],
)
@pytest.mark.slow
def test_the_optimum_of_the_sample_data_is_near_that_of_exact_layouts(columns, monkeypatch):
    plot = gsp.scatter(gsp.sample_path(columns[0]), *columns[1:], placement="circular")
    errors, place, calls = exact_errors(plot), Request.place, []
    monkeypatch.setattr(Request, "place", lambda *a: calls.append(a) or place(*a))
    for weight in (0.2, 0.5, 0.8):
        calls.clear()
        optimum, truth = plot.optimize(weight), combined(*errors, weight)
        best = round(10 * optimum.distortion), round(10 * optimum.overlap)
        assert truth[best] < truth.min() + 0.01
        assert optimum.error == optimum.errors.min() == pytest.approx(truth[best], abs=0.005)
        assert optimum.is_exact[best]
        assert_allclose(optimum.errors, truth, atol=0.05)
        assert_allclose(optimum.displacement_errors[optimum.is_exact], errors[0][optimum.is_exact])
        assert_allclose(optimum.overlap_errors[optimum.is_exact], errors[1][optimum.is_exact])
        assert 0 < len(calls) <= 5


@pytest.mark.parametrize("shape", SHAPES)
def test_few_records_are_laid_out_at_every_setting(shape):
    x, y = shaped(shape, 400, np.random.default_rng(0))
    arguments = {"x": x, "y": y, "size": (24, 15), "point_size": 1}  # They do not fit.
    arguments["max_shift"] = None
    arguments["placement"] = "smooth" if shape == "piles" else "circular"
    optimum = quietly(gsp.optimize, weight=0.7, **arguments)
    assert optimum.is_exact.all()
    assert_allclose(optimum.errors, combined(*exact_errors(quietly(gsp.scatter, **arguments)), 0.7))


def test_given_clusters_stay_with_their_records(backend):
    plot = gsp.scatter(
        shops(60),
        "sales",
        "change",
        clusters="region",
        placement="ellipsoid",
        size=(12, 9),
        backend=backend,
    )
    layout = plot.replace(distortion=0.3).layout
    assert plot.optimize().displacement_errors[3, 0] == pytest.approx(layout.displacement_error)


@pytest.mark.slow
def test_the_ends_of_the_weight_and_no_records():
    ordinary = gsp.optimize(shops(), "sales", "change", 1).plot().layout
    assert (ordinary.distortion, ordinary.displacement_error) == (0, 0)
    assert gsp.optimize(shops(), "sales", "change", 0).plot().layout.overlap_error == 0
    assert_array_equal(gsp.optimize(x=[], y=[]).errors, np.zeros((11, 11)))


def test_progress_rises_to_one(capsys):
    shares = []
    gsp.optimize(shops(20_000), "sales", "change", progress=shares.append)
    assert shares == sorted(shares)
    assert (shares[0], shares[-1], len(shares) > 10) == (0, 1, True)
    assert capsys.readouterr().err == ""


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"weight": 2}, "weight must be"),
        ({"overlap": 0.5}, "chooses the overlap"),
        ({"progress": "yes"}, "progress must be"),
    ],
)
def test_bad_arguments(arguments, words):
    with pytest.raises(ValueError, match=words):
        gsp.optimize(x=[1], y=[1], **arguments)


@pytest.mark.slow
def test_the_figure_circles_the_optimum_on_the_heat_map():
    optimum = gsp.optimize(shops(), "sales", "change")
    mesh, circle = optimum.figure().axes[0].collections
    assert_array_equal(mesh.get_array(), optimum.errors.T)
    assert circle.get_offsets().tolist() == [[optimum.distortion, optimum.overlap]]


@pytest.mark.slow
def test_the_command(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    shops().write_csv("shops.csv")
    command = (
        "optimize shops.csv -x sales -y change --weight 0.3 -o e.svg --plot p.png --errors e.csv"
    )
    assert main(command.split()) == 0
    optimum, said = gsp.optimize(shops(), "sales", "change", 0.3), capsys.readouterr()
    assert (said.out, "100%" in said.err) == (optimum.summary + "\n", True)
    assert_allclose(pl.read_csv("e.csv")["error"], optimum.errors.ravel())
    assert_array_equal(np.array(PIL.Image.open("p.png")), optimum.plot().image())
    assert "Combined error" in (tmp_path / "e.svg").read_text()


@pytest.mark.parametrize("name", ["log-normal", "rounded", "category and rating", "far outliers"])
def test_the_readable_optimum_costs_no_more_than_the_automatic_axes(name):
    x, y = DATA_SHAPES[name](4_000, np.random.default_rng(0))
    options = {"size": (150, 100), "point_size": 1}
    default = gsp.scatter(x=x, y=y, **options)
    optimum = gsp.optimize(x=x, y=y, objective="readable", **options)
    best = optimum.distortions.searchsorted(optimum.distortion), round(optimum.stretch * 10)
    assert (optimum.objective, optimum.overlap, optimum.overlaps.tolist()) == ("readable", 0, [0])
    assert optimum.error == optimum.errors.min() == optimum.errors[best]
    assert optimum.is_exact[best]
    assert optimum.plot().layout.mean_shift == optimum.displacement_errors[best]
    assert optimum.plot().layout.mean_shift <= default.layout.mean_shift + 0.5


def test_the_readable_objective_on_the_flights_and_on_the_command_line(
    tmp_path, monkeypatch, capsys
):
    monkeypatch.chdir(tmp_path)
    line = "optimize flights -x dep_delay -y arr_delay --objective readable -o a.svg --errors a.csv"
    assert main(line.split()) == 0
    shift = re.fullmatch(
        r"distortion .*, stretch .*, mean shift (.*) cells\n", capsys.readouterr().out
    )
    assert float(shift[1]) <= 4
    errors = pl.read_csv("a.csv")
    assert (len(errors.unique(["distortion", "stretch"])), errors["overlap"].max()) == (121, 0)
    assert "Stretch" in (tmp_path / "a.svg").read_text()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"objective": "nice"}, "no objective 'nice'"),
        ({"objective": "readable", "weight": 0.2}, "weight is for the objective 'paper'"),
        ({"objective": "readable", "stretch": 0.2}, "chooses the stretch"),
    ],
)
def test_a_wrong_objective_is_refused(options, message):
    with pytest.raises(gsp.GSPError, match=message):
        gsp.optimize(x=[0, 1], y=[0, 1], **options)


@pytest.mark.parametrize("values", [[], [1], [1, 2]])
def test_next_to_no_records_need_no_warp_to_be_readable(values):
    optimum = gsp.optimize(x=values, y=values, objective="readable")
    assert (optimum.distortion, optimum.stretch, optimum.error) == (0, 0, 0)
