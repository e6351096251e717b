import io
import os
import zlib
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import PIL.Image
import pytest

import cpu_reference
import gpu_gsp as gsp
from gpu_gsp.render.export.deflate import compress_rows
from gpu_gsp.render.export.png import write_png
from gpu_gsp.render.gl import offscreen as gl_renderer
from tests.helpers import coloured, quietly, shaped

COLORS = np.array([[200, 0, 0, 255], [0, 120, 7, 255], [1, 2, 250, 128]], np.uint8)
HIDE_GL = {"GLCONTEXT_LINUX_LIBEGL": "absent.so"}
WITH_GPU = "from gpu_gsp.render import renderers; renderers.has_nvidia_gpu = lambda: {}"


@pytest.mark.parametrize("tile", [2_048, 16])
@pytest.mark.parametrize(
    ("size", "point_size", "overlap"),
    [((61, 47), 1, 0), ((61, 47), 3, 0), ((33, 65), 4, 0.5), ((1, 1), 1, 0), ((50, 40), 20, 1)],
)
def test_pictures_equal_the_reference(renderer, monkeypatch, tile, size, point_size, overlap):
    monkeypatch.setattr(gl_renderer, "CHUNK", tile)
    random = np.random.default_rng(point_size)
    x, y = shaped("gaussian", 200, random)
    kinds = random.choice(3, 200, p=[0.3, 0.6, 0.1])
    grid = size[0] // point_size, size[1] // point_size
    expected = cpu_reference.arrange(x, y, grid, 0.5, overlap, cpu_reference.rarest_first(kinds))
    plot = quietly(
        gsp.scatter,
        x=x,
        y=y,
        color=kinds.astype(str),
        palette=COLORS / 255,
        background="#102030",
        size=size,
        point_size=point_size,
        distortion=0.5,
        overlap=overlap,
        placement="circular",
        renderer=renderer,
    )
    picture = cpu_reference.picture(
        expected.cells, expected.order, COLORS[kinds], (16, 32, 48, 255), size, point_size
    )
    np.testing.assert_array_equal(plot.image(frame=False), picture)


def test_the_renderers_agree_on_real_data(gl, places):
    arguments = places, "longitude", "latitude", "population"
    first, second = (gsp.scatter(*arguments, renderer=name).image(False) for name in ("gl", "cpu"))
    np.testing.assert_array_equal(first, second)


def test_the_widest_picture(renderer):
    plot = gsp.scatter(
        x=[0, 1], y=[0, 1], size=(16_384, 3), point_size=1, margin=0, renderer=renderer
    )
    assert np.argwhere(plot.image(frame=False)[..., 0] < 255).tolist() == [[0, 16_383], [2, 0]]


def test_many_threads_at_once(renderer):
    def draw(count):
        x, y = shaped("gaussian", count, np.random.default_rng(count))
        return coloured(gsp.scatter(x=x, y=y, point_size=1, renderer=renderer).image(frame=False))

    counts = list(range(70_000, 70_008))
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(draw, counts)) == counts


@pytest.mark.parametrize("has_gpu", [False, True])
def test_without_gl_the_cpu_draws_and_says_so_once_if_there_is_a_gpu(python, has_gpu):
    program = """
import gpu_gsp as gsp
for _ in range(2):
    print((gsp.scatter(x=[0, 1], y=[0, 1], point_size=1).image(frame=False) < 255).any(2).sum())
try:
    gsp.scatter(x=[0], y=[0], renderer="gl").image()
except gsp.GSPError as error:
    print(error)
"""
    done = python("-W", "always", "-c", WITH_GPU.format(has_gpu) + program, **HIDE_GL)
    assert done.stdout.split()[:2] == ["2", "2"]
    assert "apt-get install libegl1" in done.stdout
    assert done.stderr.count("Drawing on the CPU") == has_gpu


@pytest.mark.skipif(not hasattr(os, "fork"), reason="There is no fork.")
def test_a_forked_child_does_not_hang(gl, python):
    program = """
import os, numpy as np, gpu_gsp as gsp
def draw():
    return gsp.scatter(x=np.arange(99_999), y=np.arange(99_999)).image(frame=False)
first = draw()
if os.fork() == 0:
    os._exit(int(not np.array_equal(first, draw())))
raise SystemExit(os.waitstatus_to_exitcode(os.wait()[1]))
"""
    assert "forked" in python("-c", WITH_GPU.format(True) + program).stderr


def test_auto_leaves_opengl_to_real_gpus(gl, monkeypatch):
    drawn, plot = [], gsp.scatter(x=[0], y=[0])
    monkeypatch.setattr(gl_renderer, "draw", lambda *it: drawn.append(it))
    for name in ("llvmpipe (LLVM 15.0.6, 256 bits)", "NVIDIA L4/PCIe/SSE2"):
        monkeypatch.setattr(gl_renderer, "describe", lambda _, name=name: name)
        plot.image(frame=False)
        assert len(drawn) == name.startswith("NVIDIA")


@pytest.mark.parametrize("shape", [(1, 1), (3, 700), (1_024, 511), (600, 900)])
def test_a_png_holds_every_byte(shape):
    image, file = np.random.default_rng(0).integers(0, 3, (*shape, 4), np.uint8) * 127, io.BytesIO()
    write_png(image[::-1], file)
    PIL.Image.open(file).verify()
    np.testing.assert_array_equal(np.array(PIL.Image.open(file)), image[::-1])


def pictures_to_compress():
    random = np.random.default_rng(0)
    noise = random.integers(0, 1 << 32, (40, 900), np.uint32)
    yield "noise", noise
    yield "one column", noise[:, :1]
    yield "rows that repeat", noise.repeat(2, axis=0)
    yield "runs of every length", np.arange(400, dtype=np.uint32).repeat(np.arange(400))[None]
    for width in (8_191, 8_192):  # The row above is just within reach, and just beyond it.
        yield f"{width} wide", np.tile(noise.ravel()[:width], (3, 1))
    counts = (1.62 ** np.arange(24)).astype(int)  # These give the longest Huffman codes.
    yield "skewed", random.permutation(np.arange(24, dtype=np.uint32).repeat(counts))[:, None]
    yield "white", np.full((700, 800), 0xFFFFFFFF, np.uint32)


TO_COMPRESS = dict(pictures_to_compress())


@pytest.mark.parametrize("name", TO_COMPRESS)
def test_zlib_reads_our_stream_which_is_about_as_small_as_its_own(name):
    pixels = TO_COMPRESS[name]
    rows = np.pad(pixels.copy().view(np.uint8), ((0, 0), (1, 0))).tobytes()
    stream = b"".join(compress_rows(pixels.copy()))
    assert zlib.decompress(stream) == rows
    if pixels.shape[1] > 1:  # No match reaches beyond its row.
        assert len(stream) < 1.25 * len(zlib.compress(rows, 2)) + 200
