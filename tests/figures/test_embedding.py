import json
import subprocess
import sys
from pathlib import Path

import anndata
import numpy as np
import pandas as pd
import PIL.Image
import pytest
import scipy.sparse

import gpu_gsp as gsp
from gpu_gsp.cli import main
from gpu_gsp.data.annotated import contents
from tests.helpers import color_of, legend, scene

RANDOM = np.random.default_rng(0)
UMAP = RANDOM.normal(size=(600, 2)).astype(np.float32) * (1, 2)
COUNTS = RANDOM.poisson(0.4, (600, 5)).astype(np.float32) * np.arange(1, 6, dtype=np.float32)
GENES, SMALL = ["CD3E", "CD8A", "MS4A1", "NKG7", "LYZ"], {"size": (90, 120)}


def cells(form=scipy.sparse.csr_matrix):
    obs = {"type": pd.Categorical.from_codes(np.arange(600) % 3, ["T", "B", "NK"])}
    obs |= {"depth": COUNTS.sum(axis=1), "batch": np.arange(600) % 2}
    adata = anndata.AnnData(
        form(np.log1p(COUNTS)),
        pd.DataFrame(obs, [f"cell {n}" for n in range(600)]),
        pd.DataFrame(index=GENES),
        obsm={"X_umap": UMAP, "X_pca": COUNTS, "spatial": UMAP[:, ::-1].copy()},
        layers={"counts": form(COUNTS)},
        uns={"type_colors": np.array(["#ff0000", "#00ff00", "#0000ff"])},
    )
    adata.raw = anndata.AnnData(form(COUNTS[:, :2] * 2), var=pd.DataFrame(index=["CD3E", "ACTB"]))
    return adata


def written(adata, path):
    adata.write_h5ad(path)
    return path


def like(values, at=UMAP, are_genes=False):
    options = {"aspect": "equal", "color_scale": "linear", "mute_zeros": are_genes, **SMALL}
    return gsp.scatter(x=at[:, 0], y=at[:, 1], color=values, **options).image(frame=False)


@pytest.mark.parametrize("form", [np.array, scipy.sparse.csr_matrix, scipy.sparse.csc_array])
@pytest.mark.parametrize("held", ["memory", "view", "backed", "file"])
def test_genes_come_from_any_matrix(form, held, tmp_path, monkeypatch):
    monkeypatch.setattr(contents, "_VALUES_A_READ", 1_000)  # So a matrix on disk has three pieces.
    adata, rows = cells(form), slice(50, 400) if held == "view" else slice(None)
    if held == "view":
        adata = adata[rows, 1:]
    elif held != "memory":
        path = written(adata, tmp_path / "a.h5ad")
        adata = anndata.read_h5ad(path, backed="r") if held == "backed" else path
    for gene, layer, values in (
        ("MS4A1", None, np.log1p(COUNTS[:, 2])),
        ("LYZ", "counts", COUNTS[:, 4]),
        ("ACTB", "raw", COUNTS[:, 1] * 2),
    ):
        plot = gsp.embedding(adata, color=gene, layer=layer, **SMALL)
        np.testing.assert_array_equal(plot.image(frame=False), like(values[rows], UMAP[rows], True))
    figure = gsp.embedding(adata, color=["LYZ", "CD8A"], layer="counts", share_colors=False)
    bars = [panel.scene.key.bar.axis.scale.high for panel in scene(figure).panels]
    assert bars == [COUNTS[rows, 4].max(), COUNTS[rows, 1].max()]
    if held == "backed":
        adata.file.close()


def test_an_embedding_is_to_scale_and_has_no_axes():
    plot = gsp.embedding(cells())
    across, up = np.ptp(plot.layout.positions, axis=0) / np.ptp(UMAP, axis=0)
    assert across == pytest.approx(up, rel=1e-3)
    assert (plot.kind, scene(plot).has_axes, scene(plot).x.title) == ("scatter", False, "UMAP1")
    assert scene(gsp.embedding(cells(), "X_pca", axes=True)).y.title == "PC2"
    assert "both axes stretched" in gsp.embedding(cells(), "spatial", stretch=0.5).summary


def test_colours_come_from_uns_in_a_subset_too():
    adata = cells()
    assert color_of(gsp.embedding(adata, color="type"), 1) == (0, 255, 0, 255)
    assert color_of(gsp.embedding(adata[adata.obs["type"] != "T"], color="type"), 0) == (
        0,
        255,
        0,
        255,
    )
    assert color_of(gsp.embedding(adata, color="type", palette=["k", "b", "r"]), 1) == (
        0,
        0,
        255,
        255,
    )
    figure = gsp.embedding(adata, color=["CD3E", "type"], by="batch")
    assert color_of(figure.panel(1, 0), 2) == (0, 0, 255, 255)
    adata.uns["type_colors"] = ["red"]  # Too few, as after categories were added.
    assert len(legend(gsp.embedding(adata, color="type"))) == 3


def test_only_genes_share_a_bar_and_a_silent_gene_has_the_colour_of_zero():
    adata = cells()
    assert scene(gsp.embedding(adata, color=["CD3E", "LYZ"])).key.bar
    assert scene(gsp.embedding(adata, color=["CD3E", "depth"])).key is None
    silent = adata[COUNTS[:, 0] == 0]
    zero = color_of(gsp.embedding(adata, color="CD3E"), np.argmin(COUNTS[:, 0]))
    assert color_of(gsp.embedding(silent, color="CD3E"), 0) == zero


def test_a_mask_in_another_order_and_bad_colours_are_reported():
    adata = cells()
    mask = (adata.obs["type"] == "B").sort_values()
    with pytest.warns(gsp.GSPWarning, match="highlight"):
        gsp.embedding(adata, highlight=mask)
    with pytest.warns(gsp.GSPWarning, match="highlight"):
        gsp.embedding(adata).replace(highlight=mask)
    adata.uns["type_colors"] = ["red", "nope", "blue"]
    with pytest.warns(gsp.GSPWarning, match=r"uns\['type_colors'\] has 'nope'"):
        gsp.embedding(adata, color="type")


def test_an_anndata_is_a_table_whose_genes_are_read_only_when_named():
    plot = gsp.scatter(cells(), "depth", "CD3E", "type")
    columns = {*plot.select(x=(4, None)).similarity().table["column"]}
    assert {"PC1", "UMAP1", "batch"} <= columns
    assert "LYZ" not in columns


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"color": "CD3F"}, "no gene or annotation 'CD3F'. Did you mean 'CD3E'"),
        ({"color": ["CD3E", "typ"]}, "Did you mean 'type'"),
        ({"basis": "X_umpa"}, "no basis 'umpa'. Did you mean 'umap'"),
        ({"basis": "tsne"}, "Choose from .*'pca'"),
        ({"layer": "count"}, "no layer 'count'. Did you mean 'counts'"),
        ({"color": "ACTB"}, "only in raw"),
        ({"color": "type", "highlight": "NKT"}, "Did you mean 'NK'"),
    ],
)
def test_unknown_names_list_the_near_matches(arguments, message, tmp_path):
    for adata in (cells(), written(cells(), tmp_path / "a.h5ad")):
        with pytest.raises(gsp.GSPError, match=message):
            gsp.embedding(adata, **arguments)


def test_other_bad_input(tmp_path):
    with pytest.raises(gsp.GSPError, match="needs an AnnData"):
        gsp.embedding(pd.DataFrame({"a": [1]}))
    with pytest.raises(gsp.GSPError, match="has no embedding"):
        gsp.embedding(anndata.AnnData(COUNTS))
    (tmp_path / "a.h5ad").write_bytes(written(cells(), tmp_path / "b.h5ad").read_bytes()[:3_000])
    with pytest.raises(gsp.GSPError, match=r"Cannot read .* as an \.h5ad file"):
        gsp.embedding(tmp_path / "a.h5ad")
    adata = cells()
    adata.var_names = ["A", "A", "depth", "C", "D"]
    with pytest.raises(gsp.GSPError, match="Several genes are called 'A'"):
        gsp.embedding(adata, color="A")
    with pytest.warns(gsp.GSPWarning, match="both an annotation and a gene"):
        gsp.embedding(adata, color="depth")


def test_without_anndata_a_file_says_what_to_install(tmp_path, monkeypatch):
    path = written(cells(), tmp_path / "a.h5ad")
    monkeypatch.setitem(sys.modules, "anndata", None)
    with pytest.raises(gsp.GSPError, match=r"gpu-gsp\[anndata\]"):
        gsp.embedding(path)


@pytest.mark.parametrize(
    ("flags", "arguments"),
    [
        (
            "-c type --labels --highlight T B",
            {"color": "type", "labels": True, "highlight": [*"TB"]},
        ),
        ("-c type --labels NK --axes", {"color": "type", "labels": ["NK"], "axes": True}),
        (
            "-c CD3E,LYZ --layer counts --basis pca --wrap 1 --color-range auto p99",
            {"color": ["CD3E", "LYZ"], "layer": "counts", "basis": "pca", "wrap": 1}
            | {"color_range": (None, "p99")},
        ),
        ("-c depth --by type --backdrop", {"color": "depth", "by": "type", "backdrop": True}),
    ],
)
def test_the_command_line_draws_what_python_does(flags, arguments, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    written(cells(), Path("a.h5ad"))
    assert main(["render", "a.h5ad", "-o", "a.png", *flags.split()]) == 0
    job = {"file": "a.h5ad", "output": "b.png", **arguments}
    job |= {"color_range": ["auto", "p99"]} if "color_range" in job else {}
    lines = (f"{key} = {json.dumps(value)}" for key, value in job.items())
    Path("jobs.toml").write_text("\n".join(["[[jobs]]", *lines]))
    assert main(["batch", "jobs.toml"]) == 0
    for name in ("a.png", "b.png"):
        with PIL.Image.open(name) as picture:
            np.testing.assert_array_equal(picture, gsp.embedding(cells(), **arguments).image())


@pytest.mark.slow
def test_a_fresh_process_reads_a_file(tmp_path):
    path, picture = written(cells(), tmp_path / "a.h5ad"), tmp_path / "a.png"
    command = "render", path, "-c", "type,CD3E,depth", "--width", "120mm", "-o", picture
    subprocess.run([sys.executable, "-m", "gpu_gsp", *command], check=True, capture_output=True)
    with PIL.Image.open(picture) as opened:
        assert opened.width / opened.info["dpi"][0] * 25.4 == pytest.approx(120, abs=0.1)
        figure = gsp.embedding(path, color=["type", "CD3E", "depth"])
        figure.save(tmp_path / "b.png", width="120mm")
        with PIL.Image.open(tmp_path / "b.png") as from_python:
            np.testing.assert_array_equal(opened, from_python)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("-x distance -y hour --basis umap", "--basis is for an AnnData"),
        ("-y hour", "x axis with -x"),
        ("-x distance -y hour --layer counts", "Only an AnnData has layers"),
        ("-x distance -y hour --backdrop", "need --by"),
        ("-x distance -y hour --by origin --quality", "does not go with facets"),
        ("-x distance -y hour --width 89", "such as '89mm'"),
    ],
)
def test_flags_that_do_not_fit(flags, message, tmp_path, capsys):
    assert main(["render", "flights", "-o", str(tmp_path / "a.png"), *flags.split()]) != 0
    assert message in " ".join(capsys.readouterr().err.split())
