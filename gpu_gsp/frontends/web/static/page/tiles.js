// The tiles of a page of histograms or of a validity plot. Each counts as one cell of its records.

/** @import { Pair, TileTooltip } from "../types.js" */
/** @import { Integers } from "./blocks.js" */
import { readIntegers, readJson } from "./blocks.js";

/** @typedef {{tooltips: number, colorIndices: Integers}} StoredTiles */
/** @typedef {{tooltips: TileTooltip[], colorIndices: Uint32Array}} Tiles */

/**
 * @param {StoredTiles} stored
 * @returns {Promise<Tiles>}
 */
export async function readTiles({ tooltips, colorIndices }) {
  return { tooltips: await readJson(tooltips), colorIndices: await readIntegers(colorIndices) };
}

/**
 * @param {Tiles} tiles
 * @param {Pair} point From the bottom left of the picture.
 */
export function tileAt({ tooltips }, [x, y]) {
  const has = (/** @type {TileTooltip} */ { box }) =>
    x >= box[0] && x < box[2] && y >= box[1] && y < box[3];
  return tooltips.find(has) ?? null;
}
