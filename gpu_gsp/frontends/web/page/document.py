"""Write the HTML of a page. Its picture comes first, and so shows before the records are read."""

import base64
import html
import io
import json
import math
from collections import Counter
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import PIL.features
import PIL.Image

from gpu_gsp.data.containers import series
from gpu_gsp.errors import BadValueError, warn
from gpu_gsp.frontends.web import bundle
from gpu_gsp.frontends.web.page.axes import page_axis
from gpu_gsp.frontends.web.page.blocks import Blocks
from gpu_gsp.frontends.web.page.contents import can_slide, store_records, store_tiles
from gpu_gsp.frontends.web.page.pictures import store_pictures
from gpu_gsp.frontends.web.plain import plain
from gpu_gsp.frontends.web.tooltip import Named, read_tooltip
from gpu_gsp.interaction.description import describe_plot
from gpu_gsp.interaction.pictures.ticks import TEXT_SIZE
from gpu_gsp.plots.engine import require_memory
from gpu_gsp.plots.pipeline import Result
from gpu_gsp.plots.seen import only_seen
from gpu_gsp.render.export.png import write_png
from gpu_gsp.render.raster import Image
from gpu_gsp.render.renderers import render
from gpu_gsp.render.scene import FixedAxis
from gpu_gsp.render.text import enlargement

MOST_BYTES = 100_000_000

_LARGEST_WEBP = 16_383  # Pixels on a side.
_LOSSLESS = {"lossless": True, "exact": True, "method": 4, "quality": 50}
_MOST_LISTED = 5
_BYTES_A_RECORD = 12  # About what a record with two long numbers takes.
_SEEN_ONLY = "this page holds only the seen records"
_HEAD = """<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="color-scheme" content="light dark">
<meta http-equiv="Content-Security-Policy" content="connect-src 'none'; img-src {sources}">
<meta name="referrer" content="no-referrer">
<link rel="icon" href="data:,">
<title>{title}</title>
<style>
{style}</style>
</head>
<body class="gsp-page">
<main><img alt="{description}" src="{picture}"></main>
<script type="application/json" id="gsp-page">{page}</script>
<script>
{script}.start({shaders});
</script>
"""


def write_page(result: Result, tooltip: Any, frame: bool) -> bytes:
    """Return the page of a plot. `Plot.save` explains the arguments."""
    spec, scene, blocks = result.data.spec, result.scene(), Blocks()
    (named, images, *_), (has_records, is_cut) = read_tooltip(spec, tooltip), _what_it_holds(result)
    records, rows = None, np.empty(0, np.intp)
    if is_cut:
        records, rows = _store_seen(blocks, result, named)
        scene = replace(scene, summary=[*scene.summary, _SEEN_ONLY])
    elif has_records:
        records, rows = _store_records(blocks, result, named)
    elif named:
        require_memory(spec, "A tooltip")
    else:
        warn("This table stays in its partitions, so its page has no records to point at or find.")
    tiles = store_tiles(blocks, result)
    pictures = [store_pictures(blocks, column, spec.source, rows, MOST_BYTES) for column in images]

    slides = has_records and len(result.data.points) > 0 and can_slide(result)
    zooms, has_paths = not scene.panels, bool(scene.all_paths())
    shown = scene.map_axes(partial(page_axis, zooms=zooms, slides=slides, has_paths=has_paths))
    fixed = shown.map_axes(lambda axis, *_: FixedAxis(*axis[:3]))
    description = describe_plot(spec.kind, fixed)
    if not frame:
        shown = replace(shown, key=None, title="", caption="", has_axes=False, has_summary=False)
    text_scale = scene.text_scale or enlargement(scene.size, has_panels=False)
    page = {
        "scene": shown,
        "labels": scene.labels(TEXT_SIZE * text_scale),
        "description": description,
        "point_size": result.layout.point_size,
        "can_slide": slides,
        "records": records,
        "tiles": tiles,
        "pictures": pictures,
        "links": [column.title for column in named if column.is_link],
    }
    picture = _as_address(render(result.raster(), spec.options.renderer, spec.options.device))
    head = _HEAD.format(
        title=html.escape(scene.title or description.partition(". ")[0]),
        sources="data: blob:" + " http: https:" * any(column.fetches for column in pictures),
        style=bundle.style(),
        description=html.escape(description),
        picture=picture,
        page=json.dumps(plain(page), separators=(",", ":")).replace("<", r"\u003c"),
        script=bundle.script("page/main.js"),
        shaders=bundle.shaders(),
    )
    parts = [head.encode(errors="replace")]
    for number, text in enumerate(blocks.texts):
        parts += [b'<script type="text/plain" id="gsp-block-%d">' % number, text, b"</script>\n"]
    parts.append(b"</body>\n</html>\n")
    if (size := sum(map(len, parts))) > MOST_BYTES:
        raise _too_large(
            f"{size / 1e6:,.1f}", blocks.costs + Counter({"the picture": len(picture)})
        )
    return b"".join(parts)


def _what_it_holds(result: Result) -> tuple[bool, bool]:
    """Tell whether a page has records, and whether those are only the ones that are seen."""
    data, placed = result.data, result.layout.placed
    is_away = data.spec.source.is_partitioned
    is_many = len(data.points) * _BYTES_A_RECORD > MOST_BYTES and data.shown.exact is None
    is_cut = bool(placed and (is_away or is_many) and result.layout.known_classes(data))
    return is_cut or not is_away, is_cut


def _store_seen(blocks: Blocks, result: Result, named: list[Named]) -> Any:
    """Store the records that are seen, since the others are in partitions or too many."""
    is_away = result.data.spec.source.is_partitioned
    if not is_away:
        warn("All these records would not fit a page, so it holds only those that are seen.")
    seen, rows, columns = only_seen(result, [it.values for it in named] * is_away)
    everyone, cut = np.arange(len(rows)), []
    for title, values, plotted, _ in named:
        values = series.take(columns[values], everyone) if is_away else values.gather(rows)
        cut.append(Named(title, values, plotted and columns.get(plotted)))
    stored, own = store_records(blocks, seen, cut, rows)
    return stored, rows[own]


def _store_records(blocks: Blocks, result: Result, named: list[Named]) -> Any:
    """Store the records, unless their row numbers alone are sure to be too many."""
    count = len(result.data.points)
    if result.layout.placed and (least := count * math.log2(max(count, 1)) / 8) > MOST_BYTES:
        raise _too_large(f"over {least / 1e6:,.1f}", Counter({"'record'": int(least)}))
    return store_records(blocks, result, named)


def _too_large(megabytes: str, costs: Counter[str]) -> BadValueError:
    largest = costs.most_common(_MOST_LISTED)
    listed = ", ".join(f"{name} ({size / 1e6:,.1f} MB)" for name, size in largest)
    return BadValueError(
        f"This page would take {megabytes} MB, and the limit is {MOST_BYTES / 1e6:g} MB. The most "
        f"goes to {listed}. Name fewer columns in the tooltip, plot fewer rows, or save a PNG."
    )


def _as_address(image: Image) -> str:
    """Return a picture as a data URL. A lossless WebP has half the size of a PNG."""
    file = io.BytesIO()
    kind = "webp" if max(image.shape) <= _LARGEST_WEBP and PIL.features.check("webp") else "png"
    if kind == "webp":
        PIL.Image.fromarray(image).save(file, kind, **_LOSSLESS)
    else:
        write_png(image, file)
    return f"data:image/{kind};base64,{base64.b64encode(file.getbuffer()).decode()}"
