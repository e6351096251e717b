// Choose records on a page. A selection is a mask with a 1 for each record that it has.

/** @import { Key, Pair } from "../types.js" */
/** @import { Records } from "./records.js" */
/** @import { Tiles } from "./tiles.js" */
import { ANY_COLUMN, BY_VALUE, FOUND, MOST_FOUND_COLUMNS } from "../conventions.js";
import { counted, fill } from "../dom.js";
import { eachPoint } from "./records.js";

/**
 * Flag the cells inside or on the polygon through some cells, as `stencil_of` in selecting.py does.
 * @param {Pair[]} corners
 * @param {Pair} grid
 */
function stencilOf(corners, [columns, rows]) {
  const [crossings, stencil] = [new Uint8Array(columns * rows), new Uint8Array(columns * rows)];
  for (const [n, [u, v]] of corners.entries()) {
    const [nextU, nextV] = corners[(n + 1) % corners.length];
    const [across, up] = [nextU - u, nextV - v];
    for (let y = Math.max(Math.min(v, nextV), 0); y < Math.min(Math.max(v, nextV), rows); y++) {
      const x = Math.max(u + Math.floor(((y - v) * across) / up) + 1, 0);
      if (x < columns) crossings[y * columns + x] ^= 1;
    }
    const length = Math.max(Math.abs(across), Math.abs(up), 1);
    for (let step = 0; step < length; step++) {
      const x = u + Math.floor((2 * across * step + length) / (2 * length));
      const y = v + Math.floor((2 * up * step + length) / (2 * length));
      if (x >= 0 && x < columns && y >= 0 && y < rows) stencil[y * columns + x] = 1;
    }
  }
  for (let cell = 0, isInside = 0; cell < stencil.length; cell++) {
    isInside = (cell % columns ? isInside : 0) ^ crossings[cell];
    stencil[cell] |= isInside;
  }
  return stencil;
}

/**
 * Select the records whose cells lie inside or on an outline, even if they are hidden. Also return the
 * share of them whose values lie outside it.
 * @param {Records} records
 * @param {Pair[]} outline In cells.
 */
export function inside(records, outline) {
  const { grid, recordOf, panels } = records;
  const [stencil, mask] = [stencilOf(outline, grid), new Uint8Array(records.length)];
  let [found, moved] = [0, 0];
  for (const { box, axes } of panels) {
    eachPoint(records, box, (point, column, row) => {
      if (!stencil[row * grid[0] + column]) return;
      mask[recordOf[point]] = 1;
      found++;
      if (!axes.length) return;
      const x = Math.min(Math.floor(axes[0].find(recordOf[point]).warped * box[2]), box[2] - 1);
      const y = Math.min(Math.floor(axes[1].find(recordOf[point]).warped * box[3]), box[3] - 1);
      moved += 1 - stencil[(box[1] + y) * grid[0] + box[0] + x];
    });
  }
  return { mask, shareMoved: moved / Math.max(found, 1) };
}

/**
 * Select the records of every tile that an outline touches, or that a click is on.
 * @param {Records} records
 * @param {Tiles} tiles
 * @param {Pair[]} outline In pixels.
 * @param {Pair} size
 */
export function inTiles({ length, starts }, { tooltips }, outline, size) {
  const [stencil, mask] = [stencilOf(outline, size), new Uint8Array(length)];
  for (const [tile, { box }] of tooltips.entries()) {
    for (let row = box[1]; row < box[3]; row++) {
      if (!stencil.subarray(row * size[0] + box[0], row * size[0] + box[2]).includes(1)) continue;
      mask.fill(1, starts[tile], starts[tile + 1]);
      break;
    }
  }
  return { mask, shareMoved: 0 };
}

/**
 * Select the records of some legend entries.
 * @param {Records} records
 * @param {Set<number>} colorIndices
 */
export function ofColors({ legendIndices }, colorIndices) {
  const mask = new Uint8Array(legendIndices.length);
  return mask.map((_, record) => Number(colorIndices.has(legendIndices[record])));
}

/**
 * Select the records that match some text in any column, and say which columns have it.
 * @param {Records} records
 * @param {string} text
 */
export function matching({ length, columns }, text) {
  const [mask, counts] = [new Uint8Array(length), /** @type {Map<string, number>} */ (new Map())];
  for (const column of columns.slice(1)) {
    const matches = column.finder(text);
    for (let record = 0; matches && record < length; record++) {
      if (!matches(record)) continue;
      mask[record] = 1;
      counts.set(column.name, (counts.get(column.name) ?? 0) + 1);
    }
  }
  const names = [...counts]
    .sort(([a, m], [b, n]) => n - m || (a < b ? -1 : 1))
    .map(([name]) => name);
  const rest = names.splice(MOST_FOUND_COLUMNS).length;
  const listed = [...names, ...(rest ? [`${rest} more`] : [])].join(", ");
  return { mask, values: fill(FOUND, { text, columns: listed || ANY_COLUMN }) };
}

/**
 * Return the selected records in the order of their rows.
 * @param {Records} records
 * @param {Uint8Array} selected
 */
export function inRowOrder({ length, columns }, selected) {
  const chosen = new Uint32Array(length).map((_, n) => n).filter((record) => selected[record]);
  return chosen.sort((one, other) => columns[0].code(one) - columns[0].code(other));
}

/**
 * Return a key whose entries say how many of their records are selected.
 * @param {Key} key
 * @param {Records} records
 * @param {Uint8Array} selected
 */
export function withCounts(key, { colors, legendIndices }, selected) {
  const counts = new Uint32Array(colors.length);
  for (let n = 0; n < selected.length; n++) counts[legendIndices[n]] += selected[n];
  const entries = key.entries.map((it) => ({ ...it, selected: counts[it.colorIndex] ?? null }));
  return { ...key, entries };
}

/**
 * Count a selection, and warn of any values that a download would have rounded.
 * @param {Records} records
 * @param {Uint8Array} selected
 * @param {string} values Those by which it was chosen, if it was.
 */
export function describe({ columns }, selected, values) {
  const count = counted(
    selected.reduce((sum, flag) => sum + flag, 0),
    "record",
  );
  const rounded = columns
    .filter((it) => it.roundedTo)
    .map((it) => `${it.name} to ${it.roundedTo} digits`);
  const caveat = rounded.length ? ` This page has rounded ${rounded.join(", and ")}.` : "";
  const how = values && ` ${fill(BY_VALUE, { values })}.`;
  return `${count} selected, and the rest grey.${how}${caveat}`;
}
