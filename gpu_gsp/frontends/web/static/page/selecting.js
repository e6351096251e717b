// Choose records on a page. A selection is a mask with a 1 for each record that it has.

/** @import { Key, Pair } from "../types.js" */
/** @import { Records } from "./records.js" */
/** @import { Tiles } from "./tiles.js" */
import { counted } from "../dom.js";
import { eachPoint } from "./records.js";

/**
 * Flag the cells whose middles lie inside an outline, from the bottom left.
 * @param {Pair[]} outline In cells.
 * @param {Pair} grid
 */
function stencilOf(outline, [columns, rows]) {
  const stencil = new Uint8Array(columns * rows);
  for (let row = 0; row < rows; row++) {
    const [y, crossings] = [row + 0.5, /** @type {number[]} */ ([])];
    for (const [n, [u, v]] of outline.entries()) {
      const [nextU, nextV] = outline[(n + 1) % outline.length];
      if (v <= y !== nextV <= y) crossings.push(u + ((y - v) / (nextV - v)) * (nextU - u));
    }
    const ends = crossings
      .map((x) => Math.max(0, Math.min(Math.round(x), columns)))
      .sort((a, b) => a - b);
    for (let n = 0; n < ends.length; n += 2) {
      stencil.fill(1, row * columns + ends[n], row * columns + ends[n + 1]);
    }
  }
  return stencil;
}

/**
 * Select the records whose cells lie inside an outline, even if they are hidden. Also return the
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
  for (const [x, y] of outline) {
    if (x >= 0 && x < size[0]) stencil[Math.floor(y) * size[0] + Math.floor(x)] = 1;
  }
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
 * Select the records that match some text in any column, and name the columns that have it.
 * @param {Records} records
 * @param {string} text
 */
export function matching({ length, columns }, text) {
  const [mask, names] = [new Uint8Array(length), new Set()];
  for (const column of columns.slice(1)) {
    const matches = column.finder(text);
    for (let record = 0; matches && record < length; record++) {
      if (!matches(record)) continue;
      mask[record] = 1;
      names.add(column.name);
    }
  }
  return { mask, names: [...names] };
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
 * @param {string} how Words on how it was chosen.
 */
export function describe({ columns }, selected, how) {
  const count = counted(
    selected.reduce((sum, flag) => sum + flag, 0),
    "record",
  );
  const rounded = columns
    .filter((it) => it.roundedTo)
    .map((it) => `${it.name} to ${it.roundedTo} digits`);
  const caveat = rounded.length ? ` This page has rounded ${rounded.join(", and ")}.` : "";
  return `${count} selected${how}, and the rest grey.${caveat}`;
}
