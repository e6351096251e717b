"""An AnnData as people have it: with symbols, barcodes and frames, and stored in many ways."""

import gzip
import shutil
import warnings

import anndata
import awkward
import h5py
import numpy as np
import pandas as pd
import pytest
import scipy.sparse

import gpu_gsp as gsp
from gpu_gsp.cli import main
from gpu_gsp.data.source import Source
from tests.data.test_columns import values_of
from tests.figures.test_embedding import COUNTS, GENES, UMAP, cells, written
from tests.helpers import color_of, scene

pytestmark = pytest.mark.filterwarnings("ignore:Support for Awkward Arrays")

READ_LAZY = getattr(anndata.experimental, "read_lazy", None)
LAZY = pytest.param(
    "lazy", marks=pytest.mark.skipif(not READ_LAZY, reason="It needs anndata 0.12.")
)
IDS = [f"ENSG{number:03}" for number in range(5)]


def rich():
    adata = cells()
    adata.var_names = IDS
    adata.var["feature_type"] = pd.Categorical(["protein_coding"] * 5)
    adata.var["feature_name"] = pd.Categorical([*GENES[:3], "TWICE", "TWICE"])
    adata.obs.index.name = "barcode"
    proteins = {"CD19": COUNTS[:, 0], "CD8A": COUNTS[:, 1], "clone": ["a", "b"] * 300}
    adata.obsm["adt"] = pd.DataFrame(proteins, adata.obs_names)
    adata.obsm["counts"] = scipy.sparse.csr_matrix(COUNTS)
    adata.obsm["images"] = np.zeros((600, 2, 2))
    adata.obsm["chains"] = awkward.Array([[1] * (n % 3) for n in range(600)])
    return adata


@pytest.fixture(scope="module")
def held(tmp_path_factory):
    folder = tmp_path_factory.mktemp("cells")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # Of experimental features.
        adata = rich()
        path = written(adata, folder / "a.h5ad")
        (folder / "a.h5ad.gz").write_bytes(gzip.compress(path.read_bytes(), 1))
        adata.write_zarr(folder / "store")
        shutil.make_archive(folder / "a.zarr", "zip", folder, "store")
        del (plain := rich()).obsm["chains"]
        plain.write_zarr(folder / "plain")
        forms = {"memory": adata, "lazy": READ_LAZY and READ_LAZY(folder / "plain")}
    return forms | {name: folder / name for name in ("a.h5ad", "a.h5ad.gz", "store", "a.zarr.zip")}


def read(data, *names, layer=None):
    columns = Source(data, layer).read({name: name for name in names})
    return [*map(values_of, columns.values())]


@pytest.mark.parametrize("form", ["memory", LAZY, "a.h5ad", "a.h5ad.gz", "store", "a.zarr.zip"])
def test_every_part_of_every_form(held, form):
    adata, counts = held[form], COUNTS.T.tolist()
    assert read(adata, "CD8A", IDS[4], layer="counts") == [counts[1], counts[4]]
    assert read(adata, "CD19", "adt[CD8A]", "counts3") == counts[:3]
    assert [it[:2] for it in read(adata, "barcode", "obs_names", "type", "clone")] == [
        *[["cell 0", "cell 1"]] * 2,
        ["T", "B"],
        ["a", "b"],
    ]
    assert color_of(gsp.embedding(adata, color="type"), 1) == (0, 255, 0, 255)
    table = Source(adata).table
    assert table.names[-1] == "barcode"
    assert [*table.take(np.array([5]))[-1]] == ["cell 5"]
    with pytest.raises(gsp.GSPError, match=r"obsm\['images'\] is no matrix"):
        gsp.embedding(adata, "images")


def test_symbols_are_titles_and_must_be_unique(held):
    adata = held["memory"]
    assert read(adata, "ADT2") == read(adata, "adt[CD8A]")  # Its name in release 0.2.
    assert scene(gsp.embedding(adata, color="CD3E")).key.title == "CD3E"
    assert scene(gsp.embedding(adata, color=["CD3E", "MS4A1"])).key.bar
    for name, message in {
        "TWICE": "Several genes.*'ENSG003' or 'ENSG004'",
        "CD3F": "Did you mean 'CD3E'",
        "protein_coding": "There is no gene",
    }.items():
        with pytest.raises(gsp.GSPError, match=message):
            gsp.embedding(adata, color=name)


def test_a_protein_never_stands_in_for_a_gene_of_raw():
    adata = cells()
    adata.obsm["adt"] = pd.DataFrame({"ACTB": COUNTS[:, 4]}, adata.obs_names)
    with pytest.raises(gsp.GSPError, match="only in raw"):
        read(adata, "ACTB")
    assert read(adata, "adt[ACTB]") == [[*COUNTS[:, 4]]]


def test_raw_has_the_symbols_of_var_and_an_annotation_hides_one_with_a_warning():
    adata = cells()
    adata.var = pd.DataFrame(np.array([[*"abcde"], [*"fghij"], [*"klmno"]]).T, GENES, [*"sxx"])
    assert read(adata, "a", layer="raw") == [[*COUNTS[:, 0] * 2]]
    adata.obs["b"] = 1
    with pytest.warns(gsp.GSPWarning, match="both an annotation and a gene"):
        read(adata, "b")


@pytest.mark.parametrize(
    ("first", "then"),
    [
        ({}, {"stretch": 0.5}),
        ({"stretch": 0.5}, {"stretch": "auto"}),
        ({"kind": "binned"}, {"kind": "scatter"}),
        ({"color_scale": "log"}, {"color_scale": "auto"}),
        ({"aspect": None}, {"title": "Not to scale"}),
    ],
)
def test_replace_of_an_embedding_is_a_fresh_call(first, then):
    adata = cells()
    adata.obs["skewed"] = np.exp(3 * UMAP[:, 0])
    changed = gsp.embedding(adata, color="skewed", **first).replace(**then)
    fresh = gsp.embedding(adata, color="skewed", **first | then)
    np.testing.assert_array_equal(changed.image(frame=False), fresh.image(frame=False))


def test_the_command_line_takes_a_store_and_a_packed_file(held, tmp_path):
    for form in ("store", "a.h5ad.gz"):
        assert main(["render", str(held[form]), "-c", "cd3e", "-o", str(tmp_path / "a.png")]) == 0


def test_other_zarr_stores_are_named(held):
    with pytest.raises(gsp.GSPError, match="Zarr store, but not of an AnnData"):
        gsp.scatter(held["store"] / "obsm", "a", "b")


def test_a_file_from_before_version_0_7(tmp_path):
    with h5py.File(path := tmp_path / "old.h5ad", "w") as file:
        file["X"] = COUNTS[:3, :1]
        file["obs"] = np.array([("a", 1), ("b", 0), ("c", 1)], [("index", "S1"), ("type", "i1")])
        file["var"] = np.array([("LYZ",)], [("index", "S3")])
        file["uns/type_categories"] = np.array([b"B", b"T"])
    assert read(path, "type", "LYZ") == [["T", "B", "T"], COUNTS[:3, 0].tolist()]


def test_an_unreadable_annotation_does_not_stop_the_others(tmp_path):
    with h5py.File(path := written(cells(), tmp_path / "a.h5ad"), "r+") as file:
        file["obs/depth"].attrs["encoding-type"] = "of the future"
    assert read(path, "batch")[0][:2] == [0, 1]
    assert len(Source(path).table.take(np.array([0]))) > 5
    with pytest.raises(gsp.GSPError, match="Cannot read 'depth'"):
        read(path, "depth")


@pytest.mark.parametrize("is_file", [False, True])
def test_raw_beside_a_layer_of_that_name(tmp_path, is_file):
    adata, first = cells(), COUNTS[:, 0]
    adata.layers["raw"] = COUNTS + 7
    data = written(adata, tmp_path / "a.h5ad") if is_file else adata
    with pytest.warns(gsp.GSPWarning, match=r"read from \.raw.*'layers/raw'"):
        assert read(data, "CD3E", "ACTB", layer="raw")[0] == [*first * 2]
    assert read(data, "CD3E", layer=".raw") == [[*first * 2]]
    assert read(data, "CD3E", layer="layers/raw") == [[*first + 7]]
    adata.raw = None
    assert read(adata, "CD3E", layer="raw") == [[*first + 7]]


@pytest.mark.parametrize(
    "draw",
    [
        lambda data, **it: gsp.scatter(data, "ACTB", "depth", **it),
        lambda data, **it: gsp.binned(data, "ACTB", "depth", **it),
        lambda data, **it: gsp.histograms(data, "ACTB", z="type", **it),
        lambda data, **it: gsp.validity(data, "ACTB", "depth", "type", **it),
        lambda data, **it: gsp.matrix(data, ["ACTB", "depth"], **it),
        lambda data, **it: gsp.facets(data, "ACTB", "depth", by="type", **it),
        lambda data, **it: gsp.optimize(data, "ACTB", "depth", size=(60, 40), **it).plot(),
    ],
)
def test_every_function_takes_a_layer(draw):
    with pytest.raises(gsp.GSPError, match="Set layer to 'raw'"):
        draw(cells())
    assert "600 records" in draw(cells(), layer="raw").summary
    with pytest.raises(gsp.GSPError, match="Only an AnnData has layers"):
        draw({"ACTB": [1]}, layer="raw")


def test_sparse_masks_highlight_and_select():
    adata = cells()
    mask, rows = adata[:, "LYZ"].X > 0, np.flatnonzero(COUNTS[:, 4])
    plot = gsp.embedding(adata, color="type", highlight=mask)
    assert f"{len(rows)} highlighted" in plot.summary
    assert plot.select(rows=mask).rows.tolist() == rows.tolist()


@pytest.mark.parametrize("make", [pd.Index, np.array, pd.Series])
def test_names_may_come_in_an_array(make):
    figure = gsp.embedding(cells(), color=make(GENES[:2]), by=make(["batch"]))
    assert len(scene(figure).panels) == 4
    data = {"a": [1, 2], "b": [3, 4]}  # With an item for each row, they are values.
    assert len(scene(gsp.facets(data, "a", "b", make(["a", "b"]), by="a")).panels) == 2


def test_spatial_coordinates_run_downwards(tmp_path):
    def slope(y):
        return round(np.corrcoef(y, UMAP[:, 0])[0, 1])

    assert slope(gsp.embedding(cells(), "spatial").layout.cells[:, 1]) == -1
    assert slope(gsp.embedding(cells(), "spatial", invert_y=False).layout.cells[:, 1]) == 1
    path, positions = written(cells(), tmp_path / "a.h5ad"), tmp_path / "p.csv"
    flags = "--basis", "spatial", "-o", tmp_path / "a.png", "--positions", positions
    assert main(["render", *map(str, (path, *flags))]) == 0
    assert slope(pd.read_csv(positions)["cell_y"]) == -1


def test_a_diffusion_map_starts_past_its_steady_state():
    adata = cells()
    adata.obsm["X_diffmap"] = np.column_stack([np.ones(600), UMAP])
    plot = gsp.embedding(adata, "diffmap")
    assert (scene(plot).x.title, scene(plot).y.title) == ("DC1", "DC2")
    np.testing.assert_array_equal(plot.layout.cells, gsp.embedding(adata).layout.cells)
    assert read(adata, "DC0") == [[1] * 600]
