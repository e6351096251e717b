// The pictures of a page's records. See `pictures.py`.

/** @import { Sheet, Thumbnail } from "../types.js" */
/** @import { Records } from "./records.js" */
import { SHEET_PICTURES } from "../conventions.js";
import { readJson } from "./blocks.js";

/** @typedef {{title: string, block: number}} StoredPictures */
/** @typedef {{title: string, thumbnails: (Thumbnail | null)[]}} Pictures One for each record. */

/**
 * @param {StoredPictures} stored
 * @returns {Promise<Pictures>}
 */
export async function readPictures({ title, block }) {
  return { title, thumbnails: await readJson(block) };
}

/**
 * Return pictures from all over a selection, as `inspection.py` does, and the record of each row.
 * @param {Records} records
 * @param {Pictures} pictures
 * @param {Uint32Array} chosen The selected records, in the order of their rows.
 * @param {number} turn
 */
export function sheetOf({ columns }, { thumbnails }, chosen, turn) {
  const turns = Math.ceil(chosen.length / SHEET_PICTURES);
  const shown = [...chosen.filter((_, n) => n % turns === turn % turns)];
  const byRow = new Map(shown.map((record) => [Number(columns[0].text(record)), record]));
  /** @type {Sheet} */
  const sheet = {
    records: chosen.length,
    pictures: [...byRow].map(([row, record]) => [row, thumbnails[record]]),
  };
  return { sheet, byRow };
}
