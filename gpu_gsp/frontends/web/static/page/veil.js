// Show a selection on a page: a layer over the picture, in which all other records are grey.

/** @import { Color, Scene } from "../types.js" */
/** @import { Records } from "./records.js" */
/** @import { Tiles } from "./tiles.js" */
import { canvasOf, contextOf, css, html } from "../dom.js";
import { centreOf, SOFT_EDGE } from "./records.js";

const KEPT_BY_GREY = 0.36; // The share of its contrast that a grey record keeps, as in Python.
const LEAST_COVER = 1 / 3; // A fainter part of a halo would only bleach the record under it.
// So few selected records among so many are drawn as larger dots, or they would not be found.
const [FEW, MANY, FINDABLE] = [2000, 80_000, 2];

/**
 * Write the grey of the colour that starts at `at` over it.
 * @param {Uint8Array | Uint8ClampedArray} levels
 * @param {number} at
 * @param {Color} paper
 */
function turnGrey(levels, at, paper) {
  const grey = 0.2126 * levels[at] + 0.7152 * levels[at + 1] + 0.0722 * levels[at + 2];
  const own = 0.2126 * paper[0] + 0.7152 * paper[1] + 0.0722 * paper[2];
  for (let n = 0; n < 3; n++) {
    levels[at + n] = Math.min(Math.max(Math.round(paper[n] + KEPT_BY_GREY * (grey - own)), 0), 255);
  }
}

/**
 * Return the RGBA bytes of the picture in grey, from the top left.
 * @param {CanvasImageSource} picture
 * @param {Scene} scene
 */
function greyPicture(picture, { size: [width, height], paper }) {
  const context = contextOf(html("canvas", { width, height }));
  context.fillStyle = css(paper);
  context.fillRect(0, 0, width, height);
  context.drawImage(picture, 0, 0);
  const levels = context.getImageData(0, 0, width, height).data;
  for (let at = 0; at < levels.length; at += 4) turnGrey(levels, at, paper);
  return levels;
}

/**
 * @param {CanvasImageSource} picture
 * @param {Records} records
 * @param {Uint8Array} selected
 * @param {Scene} scene
 * @param {number} side
 */
export function veilOverCells(picture, records, selected, scene, side) {
  const { starts, grid, recordOf, colors, colorIndices, looks } = records;
  const [[width, height], [columns, rows]] = [scene.size, grid];
  const levels = greyPicture(picture, scene);
  /** @type {number[]} Each cell that has a selected point, and then the first of those. */
  const lit = [];
  for (let cell = 0; cell < columns * rows; cell++) {
    let point = starts[cell];
    while (point < starts[cell + 1] && !selected[recordOf[point]]) point++;
    if (point < starts[cell + 1]) lit.push(cell, point);
  }
  const areFew = side < 3 && lit.length / 2 <= FEW * Math.min(1, recordOf.length / MANY);

  // Draw the dots of the selected records. Halos lie on empty cells, unless they are few.
  for (let n = 0; n < lit.length; n += 2) {
    const [cell, color] = [lit[n], colors[colorIndices[lit[n + 1]]]];
    const own = looks?.rims[starts[cell]] ? side / 2 + looks.rims[starts[cell]] / 8 : 0;
    const radius = Math.max(own, areFew ? FINDABLE : 0) + SOFT_EDGE;
    if (radius === SOFT_EDGE) continue;
    const [x, y] = centreOf(records, cell, side);
    const right = Math.min(x + radius, columns * side);
    for (
      let up = Math.max(Math.floor(y - radius), 0);
      up < Math.min(y + radius, rows * side);
      up++
    ) {
      for (let across = Math.max(Math.floor(x - radius), 0); across < right; across++) {
        const other = Math.floor(up / side) * columns + Math.floor(across / side);
        const isTaken = !looks?.centres && starts[other] < starts[other + 1];
        if (isTaken && !areFew) continue;
        const cover = Math.min(radius - Math.hypot(across + 0.5 - x, up + 0.5 - y), 1);
        if (cover <= (isTaken ? LEAST_COVER : 0)) continue;
        const [at, share] = [4 * ((height - 1 - up) * width + across), (cover * color[3]) / 255];
        for (let k = 0; k < 3; k++) levels[at + k] += share * (color[k] - levels[at + k]);
      }
    }
  }
  // A square that is seen already keeps its own pixels, with their tone.
  for (let n = 0; !looks?.centres && n < lit.length; n += 2) {
    const [cell, point] = [lit[n], lit[n + 1]];
    const color = point === starts[cell] && !areFew ? [0, 0, 0, 0] : colors[colorIndices[point]];
    const [left, top] = [(cell % columns) * side, height - (Math.floor(cell / columns) + 1) * side];
    for (let y = top; y < top + side; y++) {
      for (let at = 4 * (y * width + left); at < 4 * (y * width + left + side); at++) {
        levels[at] = color[at % 4];
      }
    }
  }
  return canvasOf(levels, width);
}

/**
 * A colour stays in a tile if a selected record has it there.
 * @param {CanvasImageSource} picture
 * @param {Records} records
 * @param {Tiles} tiles
 * @param {Uint8Array} selected
 * @param {Scene} scene
 */
export function veilOverTiles(picture, { starts, legendIndices }, tiles, selected, scene) {
  const [[width, height], levels] = [scene.size, greyPicture(picture, scene)];
  for (const [tile, { box }] of tiles.tooltips.entries()) {
    const kept = new Set();
    for (let record = starts[tile]; record < starts[tile + 1]; record++) {
      if (selected[record]) kept.add(legendIndices[record]);
    }
    for (let y = box[1]; kept.size && y < box[3]; y++) {
      for (let x = box[0]; x < box[2]; x++) {
        const alpha = 4 * ((height - 1 - y) * width + x) + 3;
        if (kept.has(tiles.colorIndices[y * width + x])) levels[alpha] = 0;
      }
    }
  }
  return canvasOf(levels, width);
}

/**
 * Return some colours as RGBA bytes, followed by their greys.
 * @param {Color[]} colors
 * @param {Color} paper
 */
export function withGreys(colors, paper) {
  const levels = Uint8Array.from([...colors, ...colors].flat());
  for (let at = levels.length / 2; at < levels.length; at += 4) turnGrey(levels, at, paper);
  return levels;
}
