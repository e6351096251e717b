// Show a selection on a page: a layer over the picture, which pales all but the selected records.

/** @import { Color, Scene } from "../types.js" */
/** @import { Records } from "./records.js" */
/** @import { Tiles } from "./tiles.js" */
import { canvasOf } from "../dom.js";

const PALED = 0.16; // The share of its colour that a record keeps, as in Python.
const [CHOSEN, OTHER] = [1, 2];
// So few selected records among so many are drawn as larger dots, or they would not be found.
const [FEW, MANY] = [500, 50_000];

/** @param {number[]} color */
function word(color) {
  return new Uint32Array(Uint8Array.from(color).buffer)[0];
}

/**
 * @param {Scene} scene
 * @param {(pixels: Uint32Array) => void} uncover Its pixels start from the top left.
 */
function veil({ size, paper }, uncover) {
  const cover = word([...paper.slice(0, 3), Math.round(255 * (1 - PALED))]);
  const pixels = new Uint32Array(size[0] * size[1]).fill(cover);
  uncover(pixels);
  return canvasOf(new Uint8ClampedArray(pixels.buffer), size[0]);
}

/**
 * @param {Records} records
 * @param {Uint8Array} selected
 * @param {Scene} scene
 * @param {number} side
 */
export function veilOverCells(
  { starts, grid, recordOf, colors, colorIndices },
  selected,
  scene,
  side,
) {
  const [[width, height], palette] = [scene.size, colors.map(word)];
  const [columns, rows] = grid;
  /** @type {number[]} Each cell that has a selected point, and then the first of those. */
  const lit = [];
  const near = new Uint8Array(columns * rows); // For each cell, who is in it or next to it.
  for (let cell = 0; cell < near.length; cell++) {
    if (starts[cell] === starts[cell + 1]) continue;
    let point = starts[cell];
    while (point < starts[cell + 1] && !selected[recordOf[point]]) point++;
    const who = point < starts[cell + 1] ? CHOSEN : OTHER;
    if (who === CHOSEN) lit.push(cell, point);
    const column = cell % columns;
    for (let row = cell - column - columns; row <= cell - column + columns; row += columns) {
      const last = row + Math.min(column + 1, columns - 1);
      for (let other = row + Math.max(column - 1, 0); other <= last; other++) near[other] |= who;
    }
  }
  return veil(scene, (pixels) => {
    const fill = (/** @type {number} */ cell, /** @type {number} */ color, rim = 0) => {
      const [left, top] = [
        (cell % columns) * side,
        height - (Math.floor(cell / columns) + 1) * side,
      ];
      for (let y = Math.max(top - rim, 0); y < Math.min(top + side + rim, height); y++) {
        const stop = Math.min(left + side + rim, width);
        for (let x = Math.max(left - rim, 0); x < stop; x++) pixels[y * width + x] = color;
      }
    };
    // Uncover the halos that can only be those of selected records.
    for (let cell = 0; cell < near.length; cell++) if (near[cell] === CHOSEN) fill(cell, 0);
    const areDots = side < 3 && lit.length / 2 <= FEW * Math.min(1, recordOf.length / MANY);
    for (let n = 0; areDots && n < lit.length; n += 2)
      fill(lit[n], palette[colorIndices[lit[n + 1]]], 1);
    for (let n = 0; n < lit.length; n += 2) {
      // A record that is seen already keeps its own pixels, with their shade.
      const isSeen = lit[n + 1] === starts[lit[n]];
      fill(lit[n], isSeen ? 0 : palette[colorIndices[lit[n + 1]]]);
    }
  });
}

/**
 * A colour stays in a tile if a selected record has it there.
 * @param {Records} records
 * @param {Tiles} tiles
 * @param {Uint8Array} selected
 * @param {Scene} scene
 */
export function veilOverTiles(
  { starts, legendIndices },
  { tooltips, colorIndices },
  selected,
  scene,
) {
  const [width, height] = scene.size;
  return veil(scene, (pixels) => {
    for (const [tile, { box }] of tooltips.entries()) {
      const kept = new Set();
      for (let record = starts[tile]; record < starts[tile + 1]; record++) {
        if (selected[record]) kept.add(legendIndices[record]);
      }
      for (let y = box[1]; kept.size && y < box[3]; y++) {
        for (let x = box[0]; x < box[2]; x++) {
          if (kept.has(colorIndices[y * width + x])) pixels[(height - 1 - y) * width + x] = 0;
        }
      }
    }
  });
}

/**
 * Return some colours as RGBA bytes, followed by their paled copies.
 * @param {Color[]} colors
 * @param {Color} paper
 */
export function withPaled(colors, paper) {
  const pale = colors.flatMap((color) =>
    color.map((level, n) => paper[n] + PALED * (level - paper[n])),
  );
  return Uint8Array.from([...colors.flat(), ...pale.map(Math.round)]);
}
