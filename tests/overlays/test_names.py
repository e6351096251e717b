"""Names from another column than the colours, names of single records, and short names."""

import itertools
import pickle

import numpy as np
import polars as pl
import pytest
from matplotlib.transforms import Bbox

import gpu_gsp as gsp
from tests.helpers import blobs, legend, scene, shops

TABLE = shops(1_500)
SIZE = {"size": (600, 400)}


def labels_of(plot):
    return {label.text.replace("\n", " "): label for label in scene(plot).labels(12.5)}


@pytest.mark.parametrize("by_name", [False, True])
def test_each_highlighted_record_has_its_name_at_the_end_of_a_leader(backend, by_name):
    rows = np.argsort(TABLE["sales"].to_numpy())[-25:]
    names = TABLE["name"].gather(rows).to_list()
    chosen = names if by_name else np.isin(np.arange(len(TABLE)), rows)
    plot = gsp.scatter(
        TABLE, "sales", "id", "region", labels="name", highlight=chosen, backend=backend, **SIZE
    )
    labels, places = labels_of(plot), (plot.layout.cells[rows] + 0.5) * plot.point_size
    assert labels.keys() == {*names}
    boxes = [Bbox.from_extents(label.box) for label in labels.values()]
    assert not any(one.overlaps(other) for one, other in itertools.combinations(boxes, 2))
    for name, place in zip(names, places, strict=True):
        assert np.hypot(*(labels[name].leader[1] - place)) < 5
        assert not any(box.contains(*place) for box in boxes)


def test_a_column_that_is_mostly_empty_names_the_rest():
    table = TABLE.with_columns(name=pl.when(pl.col("id") % 500 == 7).then(pl.format("00{}", "id")))
    plot = gsp.scatter(table, "sales", "id", labels="name", **SIZE)
    assert labels_of(plot).keys() == {"007", "00507", "001007"}
    assert labels_of(pickle.loads(pickle.dumps(plot))) == labels_of(plot)


def test_categories_are_named_over_a_quantity_and_in_every_panel():
    table = blobs(3_000)
    plot = gsp.scatter(table, "x", "y", "value", labels="kind", **SIZE)
    for crowd in scene(plot).crowds.crowds:
        x, y = crowd.anchor
        assert table["kind"][int(plot.records_at(x, 399 - int(y))[0])] == crowd.name
    assert len(labels_of(plot)) == 6
    panels = gsp.facets(table, "x", "y", ["value", "x"], labels="kind", size=(900, 400))
    assert len(scene(panels).all_crowds()) == 12


def test_short_names_stand_on_the_data_and_both_in_the_legend():
    plot = gsp.scatter(blobs(3_000, 3), "x", "y", "kind", labels={"kind 0": "A", "kind 1": 2})
    assert labels_of(plot).keys() == {"A", "2"}
    assert [label for label, _ in legend(plot)] == ["A: kind 0", "2: kind 1", "kind 2"]


def test_long_names_shrink_before_they_cover_the_plot():
    plot = gsp.scatter(blobs(3_000, 16), "x", "y", "kind", labels=True, size=(400, 300))
    long = plot.replace(labels={f"kind {n}": f"a rather long name of kind {n}" for n in range(16)})
    assert [scene(it).labels(10)[0].em for it in (plot, long)] == [9.2, pytest.approx(7.3, abs=0.2)]


def test_a_name_has_an_outline_and_no_box():
    plot = gsp.scatter(blobs(40_000, 1, 1.0), "x", "y", "kind", **SIZE)
    named = plot.replace(labels={"kind 0": "l          l".replace(" ", "_")})
    (label,) = labels_of(named).values()
    changed = (named.image(frame=False) != plot.image(frame=False)).any(axis=2).sum()
    box = Bbox.from_extents(label.box)
    assert 50 < changed < 0.6 * box.width * box.height


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"labels": "name"}, "would name 1,500 records, and the limit of labels is 256"),
        ({"labels": "name", "highlight": np.arange(1_500) < 300}, "300 highlighted records"),
        ({"labels": "name", "highlight": ["shop 1", "shop -1"]}, "'shop -1'"),
        ({"labels": "nme"}, "'name'"),
        ({"labels": {"nrth": "N"}, "color": "region"}, "'north'"),
        ({"labels": {"north": None}, "color": "region"}, "give each category a text"),
    ],
)
def test_bad_input_gets_a_clear_error(options, message):
    with pytest.raises(gsp.GSPError, match=message):
        gsp.scatter(TABLE, "sales", "id", **options, **SIZE)
