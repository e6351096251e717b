"""Store the pictures of an `Image` column in a page: as thumbnails, or by their addresses."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpu_gsp.data.source import Source
from gpu_gsp.errors import BadValueError, warn
from gpu_gsp.frontends.web.page.blocks import Blocks
from gpu_gsp.frontends.web.plain import plain
from gpu_gsp.frontends.web.thumbnails import Images, Thumbnail
from gpu_gsp.progress import checkpoint
from gpu_gsp.render.text import counted

SIDE = 128  # Pixels.

_TRIED_FIRST = 200
_SURELY = 1.5  # A sample must exceed the limit by this factor, or all are encoded to find out.


class StoredPictures(NamedTuple):
    """A column's title, the block with each record's `Thumbnail`, and whether any is fetched."""

    title: str
    block: int
    fetches: bool


def store_pictures(
    blocks: Blocks, images: Images, source: Source, rows: NDArray[np.intp], most_bytes: int
) -> StoredPictures:
    """Add the pictures of some rows, unless a sample shows that they would be too large."""

    def read(some: NDArray[np.intp]) -> list[Thumbnail | None]:
        checkpoint()
        return [images.thumbnail(source, row, SIDE) for row in some.tolist()]

    sample = read(rows[:: len(rows) // _TRIED_FIRST or 1])
    inline = sum(len(one.address) for one in sample if one and one.address.startswith("data:"))
    if (size := inline * len(rows) / max(len(sample), 1)) > _SURELY * most_bytes:
        raise BadValueError(
            f"The pictures of {images.title!r} would take about {size / 1e6:,.0f} MB, and a page's "
            f"limit is {most_bytes / 1e6:g} MB. Plot fewer rows, or serve the plot."
        )
    pictures = sample if len(sample) == len(rows) else read(rows)
    if errors := [picture.error for picture in pictures if picture and picture.error]:
        warn(f"{counted(len(errors), 'value')} of {images.title!r} gave no picture. {errors[0]}")
    fetches = any(picture and picture.address[:4].lower() == "http" for picture in pictures)
    return StoredPictures(
        images.title, blocks.add_json(repr(images.title), plain(pictures)), fetches
    )
