// The records of a page, and where they lie. `contents.py` explains the fields.

/** @import { Box, Color, Pair } from "../types.js" */
/** @import { Integers } from "./blocks.js" */
/** @import { Column, StoredColumn } from "./column.js" */
import { readIntegers } from "./blocks.js";
import { readColumn } from "./column.js";

export const SOFT_EDGE = 0.43; // The pixels beyond a dot's radius over which it fades out.
const [TONE_STEP, CENTRE_STEPS] = [4, 64];

/** @typedef {{records: Integers, warped: Integers, ordinary: Integers}} StoredKnots */

/**
 * @typedef {object} StoredPanel
 * @property {Box} box
 * @property {Pair} columns
 * @property {StoredKnots[]} knots
 * @property {Color[] | null} colors
 * @property {Integers | null} colorIndices
 */

/** @typedef {{tones: Integers, rims: Integers, centres: Integers | null, ink: number}} StoredLooks */

/**
 * @typedef {object} Looks How each point's cell is drawn.
 * @property {Int16Array} tones
 * @property {Uint32Array} rims
 * @property {Uint32Array | null} centres
 * @property {number} ink
 */

/**
 * @typedef {object} StoredRecords
 * @property {Pair} grid
 * @property {StoredColumn[]} columns
 * @property {Integers} counts
 * @property {Integers | null} repeats
 * @property {Color[]} colors
 * @property {Integers} colorIndices
 * @property {number | null} colorColumn
 * @property {StoredPanel[]} panels
 * @property {StoredLooks | null} looks
 * @property {number} shown The columns that a reader sees. Only the axes need the others.
 */

/** @typedef {{box: Box, axes: AxisMap[]}} Panel A binned one has no axes. */

/**
 * @typedef {object} Records
 * @property {number} length
 * @property {Pair} grid
 * @property {Column[]} columns The row numbers come first.
 * @property {Uint32Array} starts The first point of each cell, and then the number of points.
 * @property {Uint32Array} recordOf For each point.
 * @property {Uint32Array} legendIndices The colour index that the legend has for each record.
 * @property {Color[]} colors
 * @property {Uint32Array} colorIndices For each point, into `colors`.
 * @property {Panel[]} panels
 * @property {Looks | null} looks
 */

/**
 * @param {StoredRecords} stored
 * @returns {Promise<Records>}
 */
export async function readRecords(stored) {
  const [columns, counts, repeats, indices] = await Promise.all([
    Promise.all(stored.columns.map(readColumn)),
    readIntegers(stored.counts),
    stored.repeats && readIntegers(stored.repeats),
    readIntegers(stored.colorIndices),
  ]);
  const starts = new Uint32Array(counts.length + 1);
  for (let cell = 0; cell < counts.length; cell++) starts[cell + 1] = starts[cell] + counts[cell];
  const recordOf = new Uint32Array(starts[counts.length]);
  let length = 0;
  for (let point = 0; point < recordOf.length; point++) {
    recordOf[point] = repeats?.[point] ? repeats[point] - 1 : length++;
  }
  const byCode = stored.colorColumn === null ? null : columns[stored.colorColumn];
  const legendIndices = byCode
    ? new Uint32Array(length).map((_, n) => indices[byCode.code(n)])
    : indices;
  const colorIndices = repeats ? recordOf.map((record) => legendIndices[record]) : legendIndices;
  const { grid, colors } = stored;
  /** @type {Records} */
  const records = {
    length,
    grid,
    columns,
    starts,
    recordOf,
    legendIndices,
    colors,
    colorIndices,
    panels: [],
    looks: stored.looks && (await readLooks(stored.looks)),
  };
  records.panels = await Promise.all(stored.panels.map((panel) => readPanel(panel, records)));
  return { ...records, columns: columns.slice(0, stored.shown) };
}

/**
 * @param {StoredLooks} stored
 * @returns {Promise<Looks>}
 */
async function readLooks(stored) {
  const [steps, rims, centres] = await Promise.all([
    readIntegers(stored.tones),
    readIntegers(stored.rims),
    stored.centres && readIntegers(stored.centres),
  ]);
  const tones = new Int16Array(steps.length).map((_, n) => steps[n] * TONE_STEP - 128);
  return { tones, rims, centres, ink: stored.ink };
}

/**
 * Return the middle of the point that is seen in a cell, in pixels from the bottom left.
 * @param {Records} records
 * @param {number} cell
 * @param {number} side
 * @returns {Pair}
 */
export function centreOf({ starts, grid, looks }, cell, side) {
  const word = looks?.centres?.[starts[cell]];
  const within = (/** @type {number} */ shift) =>
    word ? (((word >> shift) & 0xff) - 2) / CENTRE_STEPS : 0.5;
  return [((cell % grid[0]) + within(0)) * side, (Math.floor(cell / grid[0]) + within(8)) * side];
}

/**
 * Read a panel. If it has colours of its own, give them to its points among the records.
 * @param {StoredPanel} stored
 * @param {Records} records
 * @returns {Promise<Panel>}
 */
async function readPanel({ box, columns, knots, colors, colorIndices }, records) {
  if (colors && colorIndices) {
    const [own, first] = [await readIntegers(colorIndices), records.colors.length];
    let next = 0;
    records.colors = [...records.colors, ...colors];
    eachPoint(records, box, (point) => {
      records.colorIndices[point] = first + own[next++];
    });
  }
  const axes = knots.map(async ({ records: chosen, warped, ordinary }, n) => {
    const [numbers, ...places] = await Promise.all([chosen, warped, ordinary].map(readIntegers));
    return new AxisMap(records.columns[columns[n]], numbers, places[0], places[1]);
  });
  return { box, axes: await Promise.all(axes) };
}

/**
 * Call a function for each point in a box of cells, in the order of the points.
 * @param {Records} records
 * @param {Box} box
 * @param {(point: number, column: number, row: number) => void} visit
 */
export function eachPoint({ starts, grid }, [left, bottom, width, height], visit) {
  for (let row = bottom; row < bottom + height; row++) {
    for (let column = left; column < left + width; column++) {
      const cell = row * grid[0] + column;
      for (let point = starts[cell]; point < starts[cell + 1]; point++) visit(point, column, row);
    }
  }
}

const LAST_PLACE = 65_535;

/** Looks up where the values of a column lie along an axis, from 0 to 1. */
export class AxisMap {
  /** Where the record of the last `find` lies on the plot's own axis. */
  warped = 0;
  /** Where it lies on a linear one. */
  ordinary = 0;
  #column;
  #knots;
  #warped;
  #ordinary;

  /**
   * @param {Column} column
   * @param {Uint32Array} records
   * @param {Uint32Array} warped
   * @param {Uint32Array} ordinary
   */
  constructor(column, records, warped, ordinary) {
    this.#column = column;
    this.#knots = Float64Array.from(records, (record) => column.order(record));
    this.#warped = warped;
    this.#ordinary = ordinary;
    /** The largest share of the axis by which the warp moves a value. */
    this.warp =
      warped.reduce((most, at, n) => Math.max(most, Math.abs(at - ordinary[n])), 0) / LAST_PLACE;
  }

  /** @param {number} record */
  find(record) {
    const [knots, value] = [this.#knots, this.#column.order(record)];
    let low = 0;
    let high = knots.length - 1;
    while (high - low > 1) {
      const middle = (low + high) >> 1;
      if (knots[middle] <= value) low = middle;
      else high = middle;
    }
    const share = (value - knots[low]) / (knots[high] - knots[low]) || 0;
    this.warped = (this.#warped[low] * (1 - share) + this.#warped[high] * share) / LAST_PLACE;
    this.ordinary = (this.#ordinary[low] * (1 - share) + this.#ordinary[high] * share) / LAST_PLACE;
    return this;
  }
}
