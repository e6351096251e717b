// Find the record under the pointer on a page, and gather the contents of its tooltip.

/** @import { Pair, RecordTooltip } from "../types.js" */
/** @import { Pictures } from "./pictures.js" */
/** @import { Records } from "./records.js" */
import { MAGNIFIER_REACH, MOVED, NEXT, NOT_MOVED, RECORD, SHARED } from "../conventions.js";
import { clamp, contextOf, fill, grouped, html } from "../dom.js";
import { centreOf, eachPoint } from "./records.js";

const REACH = MAGNIFIER_REACH;

/**
 * @typedef {object} Shown
 * @property {CanvasImageSource[]} layers The picture, and the veil of any selection.
 * @property {number} height
 * @property {number} pointSize
 * @property {Uint8Array | null} selected
 * @property {string[]} links The names of the columns that are links.
 * @property {Pictures[]} pictures
 */

/**
 * Return the nearest cell that has records, within `reach` cells.
 * @param {Records} records
 * @param {Pair} cell
 * @param {number} reach
 * @returns {Pair | null}
 */
export function nearestCell({ starts, grid }, [x, y], reach) {
  /** @type {Pair | null} */
  let nearest = null;
  let least = Infinity;
  for (let ring = 0; ring <= reach && ring * ring < least; ring++) {
    for (let row = Math.max(y - ring, 0); row <= Math.min(y + ring, grid[1] - 1); row++) {
      const stride = Math.abs(row - y) === ring ? 1 : 2 * ring;
      for (let column = x - ring; column <= x + ring; column += stride) {
        const cell = row * grid[0] + column;
        if (column < 0 || column >= grid[0] || starts[cell] === starts[cell + 1]) continue;
        const distance = (column - x) ** 2 + (row - y) ** 2;
        if (distance < least) [nearest, least] = [[column, row], distance];
      }
    }
  }
  return nearest;
}

/**
 * @param {Records} records
 * @param {Pair} cell
 * @param {number} turn Which of the cell's records to show. Selected ones come first.
 * @param {Shown} shown
 * @returns {RecordTooltip}
 */
export function recordTooltip(records, cell, turn, shown) {
  const { pointSize, selected } = shown;
  const { starts, grid, recordOf, columns } = records;
  const number = cell[1] * grid[0] + cell[0];
  const here = [...recordOf.subarray(starts[number], starts[number + 1])];
  if (selected) here.sort((one, other) => selected[other] - selected[one]);
  const record = here[turn % here.length];
  const [origin, notes] = [originOf(records, cell, record), /** @type {string[]} */ ([])];
  if (origin) {
    const distance = Math.hypot(origin[0] - cell[0], origin[1] - cell[1]) * pointSize;
    notes.push(distance ? fill(MOVED, { pixels: grouped(distance) }) : NOT_MOVED);
  }
  if (here.length > 1) {
    notes.push(
      fill(SHARED, { turn: grouped((turn % here.length) + 1), records: grouped(here.length) }),
    );
    notes.push(fill(NEXT, { key: "N" }));
  }
  const [rows, ...others] = columns;
  return {
    cell,
    origin: origin ?? cell,
    magnified: surroundings(records, cell, shown),
    notes,
    heading: fill(RECORD, { number: grouped(Number(rows.text(record))) }),
    fields: others.map((column) => [column.name, shownValue(column, record)]),
    error: "",
    links: others
      .filter(({ name }) => shown.links.includes(name))
      .map((column) => [column.name, column.text(record) ?? ""]),
    pictures: shown.pictures.flatMap(({ title, thumbnails }) =>
      thumbnails[record] ? [[title, thumbnails[record]]] : [],
    ),
  };
}

/**
 * Return the cell and the origin of a record, for each panel that has it.
 * @param {Records} records
 * @param {number} record
 */
export function placesOf(records, record) {
  /** @type {[Pair, Pair][]} */
  const places = [];
  for (const { box } of records.panels) {
    eachPoint(records, box, (point, column, row) => {
      if (records.recordOf[point] !== record) return;
      places.push([[column, row], originOf(records, [column, row], record) ?? [column, row]]);
    });
  }
  return places;
}

/**
 * @param {Records["columns"][number]} column
 * @param {number} record
 */
function shownValue(column, record) {
  const text = column.text(record);
  return text && column.roundedTo ? `≈ ${text}` : text;
}

/**
 * Return the cell that a record's values have on the axes, unless its panel is binned.
 * @param {Records} records
 * @param {Pair} cell
 * @param {number} record
 * @returns {Pair | null}
 */
function originOf({ panels }, cell, record) {
  const panel = panels.find(({ box }) =>
    cell.every((at, n) => at >= box[n] && at < box[n] + box[n + 2]),
  );
  if (!panel?.axes.length) return null;
  const [x, y] = panel.axes.map((axis, n) => {
    const length = panel.box[n + 2];
    return panel.box[n] + clamp(Math.floor(axis.find(record).warped * length), 0, length - 1);
  });
  return [x, y];
}

/**
 * Return the cells around one, a pixel each. Halos are left out, since they are no records.
 * @param {Records} records
 * @param {Pair} cell
 * @param {Shown} shown
 */
function surroundings(records, [x, y], { layers, height, pointSize: side }) {
  const { starts, grid } = records;
  const canvas = html("canvas", { width: 2 * REACH + 1, height: 2 * REACH + 1 });
  const context = contextOf(canvas);
  for (let row = Math.max(y - REACH, 0); row <= Math.min(y + REACH, grid[1] - 1); row++) {
    for (
      let column = Math.max(x - REACH, 0);
      column <= Math.min(x + REACH, grid[0] - 1);
      column++
    ) {
      const cell = row * grid[0] + column;
      if (starts[cell] === starts[cell + 1]) continue;
      const [left, up] = centreOf(records, cell, side).map(Math.floor);
      const top = height - 1 - up;
      for (const layer of layers) {
        context.drawImage(layer, left, top, 1, 1, column - x + REACH, y - row + REACH, 1, 1);
      }
    }
  }
  return canvas;
}
