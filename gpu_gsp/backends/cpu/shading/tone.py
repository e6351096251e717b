"""Kernels for tone, which compares the records that belong at a place with the cells taken there.

`Backend.tones` has the formulas. All arithmetic is in float32, in the same order as in tone.cu.
"""

from typing import NamedTuple

import numpy as np

from gpu_gsp import memory
from gpu_gsp.backends import protocol
from gpu_gsp.backends.cpu import simd
from gpu_gsp.backends.cpu.shading.blur import blur
from gpu_gsp.backends.cpu.simd import LANES, Lanes
from gpu_gsp.backends.protocol import DENSITY_UNIT, HEIGHT_UNIT, MOST_LOAD, TONE_BITS, Array
from gpu_gsp.jit import helper, kernel
from gpu_gsp.threads import each, row_parts, run_all

_TAKEN_BITS = 5  # A cell's count and whether it is taken share an int32, and are summed together.


@kernel
def _sum_blocks(counts: Array, canvas: Array, first: int, records: Array, taken: Array) -> None:
    """Write the records and the taken cells of each block, from the row `first` of blocks on."""
    (rows, columns), most = counts.shape, np.int32(MOST_LOAD)
    for block_row in range(len(records)):
        own_records, own_taken = records[block_row], taken[block_row]
        for block in range(len(own_records)):
            own_records[block] = own_taken[block] = 0
        for row in range(2 * (first + block_row), min(2 * (first + block_row) + 2, rows)):
            held, colors = counts[row], canvas[row]
            for block in range(columns // 2):
                left, right = np.uint64(2 * block), np.uint64(2 * block + 1)
                own_records[block] += min(held[left], most) + min(held[right], most)
                own_taken[block] += np.int32(colors[left] != 0) + np.int32(colors[right] != 0)
            if columns % 2:
                own_records[-1] += min(held[-1], most)
                own_taken[-1] += colors[-1] != 0


@helper
def _with_detail(fine: Lanes, coarse: Lanes, noise: Lanes, steepness: Lanes) -> Lanes:
    """Move a coarse load towards a fine one, as far as the evidence exceeds the noise."""
    detail = fine - coarse
    kept = (detail * detail + steepness) / simd.maximum(noise * (fine + coarse), 1e-9) - 1
    return coarse + detail * simd.minimum(simd.maximum(kept, 0), 1)


@helper
def _copy_blurs(records: Array, taken: Array, row: int, out: Array) -> None:
    """Copy into `out` the surplus of records over cells below, in and above a row; then its cells.

    Index 0 of a line is the column before the first. The border is repeated beyond the images.
    """
    columns = records.shape[1]
    for near in range(3):
        source = min(max(row + near - 1, 0), len(records) - 1)
        held, cells, line = records[source], taken[source], out[near]
        for column in range(columns):
            line[np.uint64(column + 1)] = held[column] - cells[column]
        line[0], line[columns + 1] = line[1], line[columns]
    for column in range(columns):
        out[3, column] = taken[np.uint64(row), column] + 1


@helper
def _measure(lines: Array, at: int) -> tuple[Lanes, Lanes, Lanes]:
    """Return the load of 16 blocks from `_copy_blurs`, its squared slope, and their taken cells."""
    pitch = lines.shape[1]
    cells = simd.load(lines, 3 * pitch + at)
    across = simd.as_floats(simd.load(lines, pitch + at + 2) - simd.load(lines, pitch + at))
    up = simd.as_floats(simd.load(lines, 2 * pitch + at + 1) - simd.load(lines, at + 1))
    records, taken = simd.as_floats(simd.load(lines, pitch + at + 1) + cells), simd.as_floats(cells)
    return records / taken, (across * across + up * up) / (taken * taken), taken


@kernel
def _block_loads(blurs: tuple[Array, ...], first: int, lines: Array, out: Array) -> None:
    """Write the load and its squared slope for the rows of blocks from `first` on.

    `blurs` are the fine and the coarse one of the records, and then of the taken cells. The rows
    of `out` are padded to whole vectors.
    """
    pitch, noise = out.shape[2], protocol.BLOCK_NOISE * DENSITY_UNIT
    for row in range(len(out)):
        _copy_blurs(blurs[0], blurs[2], first + row, lines[0])
        _copy_blurs(blurs[1], blurs[3], first + row, lines[1])
        for at in range(0, blurs[0].shape[1], LANES):
            fine, fine_slope, taken = _measure(lines[0], at)
            coarse, slope, _ = _measure(lines[1], at)
            own_noise = (taken * 0 + noise) / taken
            load = _with_detail(fine, coarse, own_noise, slope * protocol.COARSE_SLOPE)
            simd.store(out, 2 * row * pitch + at, load)
            simd.store(out, (2 * row + 1) * pitch + at, fine_slope)


class _Rows(NamedTuple):
    """A thread's scratch rows, which start as zeros. All but `results` have a margin of 1.

    Attributes
    ----------
    packed
        A ring of three rows of `count << _TAKEN_BITS | is taken`.
    loads
        The loads of the blocks, interpolated to the height of a row of cells.
    results
        The tones of a row, and its heights.
    """

    packed: Array
    loads: Array
    results: Array


@helper
def _pack(counts: Array, canvas: Array, row: int, out: Array) -> None:
    if 0 <= row < len(counts):
        held, colors, most = counts[row], canvas[row], np.int32(MOST_LOAD)
        for column in range(len(held)):
            out[np.uint64(column + 1)] = min(held[column], most) << _TAKEN_BITS | (
                colors[column] != 0
            )
    else:
        for column in range(len(out)):
            out[column] = 0


@helper
def _across(packed: Array, start: int) -> Lanes:
    return (
        simd.load(packed, start) + simd.load(packed, start + 1) * 2 + simd.load(packed, start + 2)
    )


@helper
def _tone_lanes(
    own: _Rows, rows: tuple[int, int, int], at: int, coarse: Lanes, slope: Lanes
) -> None:
    """Write the tones and heights of 16 cells. `rows` has where three rows start in the ring."""
    (packed, _, results), (below, middle, above) = own, rows
    here, pitch = simd.load(packed, middle + at + 1), results.shape[1]
    if not simd.any_lane(here != 0):
        simd.store(results, at, here)
        simd.store(results, pitch + at, here)
        return
    sums = (
        _across(packed, below + at) + _across(packed, middle + at) * 2 + _across(packed, above + at)
    )
    around = sums & ((1 << _TAKEN_BITS) - 1)
    taken = simd.as_floats(simd.maximum(around, 1))
    one, fine = taken * 0 + 1, simd.as_floats(sums >> _TAKEN_BITS) / taken
    load = _with_detail(fine, coarse, one * (16 * protocol.CELL_NOISE) / taken, slope)
    is_at_home = (here == (1 << _TAKEN_BITS | 1)) & (around <= protocol.LOOSE)
    load = simd.where(is_at_home, one, load)

    filled = simd.minimum(load * (1 / protocol.PALE_LOAD), 1)
    paleness = (one - filled) * (one - filled * 0.5) * (1 - protocol.PALEST)
    height = simd.maximum(load * (1 / protocol.DEEP_LOAD), 1)
    height = (simd.square_root(simd.square_root(simd.square_root(height))) - 1) * 8
    depth = height * protocol.DEEPEST / (height + protocol.HALF_DEEP)
    is_taken = here & 1
    simd.store(results, at, simd.truncate((depth - paleness) * (1 << TONE_BITS)) * is_taken)
    simd.store(results, pitch + at, (simd.truncate(height * HEIGHT_UNIT) + 1) * is_taken)


@kernel
def _cell_tones(
    counts: Array, canvas: Array, blocks: Array, first: int, own: _Rows, out: tuple[Array, Array]
) -> None:
    """Write the tones and the heights of the rows from `first` on."""
    (tones, heights), (packed, loads, results) = out, own
    columns, pitch, last = counts.shape[1], packed.shape[1], (counts.shape[1] - 1) // 2
    near_share, far_share = np.float32(0.75), np.float32(0.25)
    for row in range(first - 1, first + 1):
        _pack(counts, canvas, row, packed[(row + 3) % 3])
    for row in range(first, first + len(tones)):
        _pack(counts, canvas, row + 1, packed[(row + 1) % 3])
        near = blocks[row // 2, 0]
        far = blocks[min(max(row // 2 + 2 * (row % 2) - 1, 0), len(blocks) - 1), 0]
        for block in range(last + 1):
            loads[np.uint64(block + 1)] = near[block] * near_share + far[block] * far_share
        loads[0], loads[last + 2] = loads[1], loads[last + 1]
        rows = (row + 2) % 3 * pitch, row % 3 * pitch, (row + 1) % 3 * pitch
        slopes = blocks[row // 2, 1]
        for at in range(0, columns, 2 * LANES):  # 16 blocks make two vectors of cells.
            middle, slope = simd.load(loads, at // 2 + 1) * 0.75, simd.load(slopes, at // 2)
            even = middle + simd.load(loads, at // 2) * 0.25
            odd = middle + simd.load(loads, at // 2 + 2) * 0.25
            _tone_lanes(own, rows, at, simd.zip_low(even, odd), simd.zip_low(slope, slope))
            _tone_lanes(
                own, rows, at + LANES, simd.zip_high(even, odd), simd.zip_high(slope, slope)
            )
        own_tones, own_heights = tones[row - first], heights[row - first]
        for column in range(columns):
            own_tones[column], own_heights[column] = results[0, column], results[1, column]


def tones(counts: Array, canvas: Array) -> tuple[Array, Array]:
    """Return each cell's tone as int8, and 1 plus its height as uint16. An empty cell has zeros."""
    counts, canvas = memory.for_kernels(counts), memory.for_kernels(canvas)
    shape = protocol.block_grid(counts.shape[::-1])[::-1]
    sums, length = memory.empty((2, *shape), np.int32), -(-shape[1] // LANES) * LANES
    run_all(
        lambda part: _sum_blocks(counts, canvas, part.start, sums[0, part], sums[1, part]),
        row_parts(*shape),
    )
    scale = DENSITY_UNIT >> (2 * protocol.BLOCK_BITS)
    pairs = [(image, radius) for image in sums for radius in protocol.DENSITY_RADII]
    blurs = tuple(each(lambda pair: blur(*pair, scale), pairs))
    blocks = memory.empty((shape[0], 2, length), np.float32)

    def load_part(part: slice) -> None:
        _block_loads(blurs, part.start, np.ones((2, 4, length + 2), np.int32), blocks[part])

    run_all(load_part, row_parts(*shape))
    out = memory.empty(counts.shape, np.int8), memory.empty(counts.shape, np.uint16)

    def tone_part(part: slice) -> None:
        own = _Rows(
            np.zeros((3, 2 * length + 2), np.int32),
            np.zeros(length + 2, np.float32),
            np.zeros((2, 2 * length), np.int32),
        )
        _cell_tones(counts, canvas, blocks, part.start, own, (out[0][part], out[1][part]))

    run_all(tone_part, row_parts(*counts.shape))
    return out
