// The way from an ordinary scatter plot to the page's own. First the axes are warped, and then the
// records move from where their values lie to their cells.

/** @import { MovingPoints, Pair, Scene } from "../types.js" */
/** @import { Records } from "./records.js" */
import { counted, grouped } from "../dom.js";
import { eachPoint } from "./records.js";
import { withGreys } from "./veil.js";

const ONE = 65_536; // The fixed-point 1 of places.
const BEHIND = 1 << 14; // The depth from which points are not selected.
const SLIGHT_WARP = 0.01; // If no value moves further along its axis, the warp gets no time.

export class Transition {
  #records;
  #places;
  #shifts;
  #looks;
  #hidden = 0;
  /** @type {Pair} */
  #grid;
  /** @type {{selected: Uint8Array | null, styles: Uint16Array} | null} */
  #styled = null;
  #colors;
  #warpEnds;

  /**
   * @param {Records} records
   * @param {Scene} scene
   * @param {number} side
   */
  constructor(records, scene, side) {
    const { recordOf, panels, grid } = records;
    this.#records = records;
    this.#grid = [scene.size[0] / side, scene.size[1] / side];
    this.#places = new Uint16Array(4 * recordOf.length);
    this.#shifts = new Int16Array(2 * recordOf.length);
    this.#looks = new Int16Array(2 * recordOf.length);
    for (let point = 0; records.looks && point < recordOf.length; point++) {
      this.#looks[2 * point] = records.looks.tones[point];
      this.#looks[2 * point + 1] = records.looks.rims[point];
    }
    this.#colors = withGreys(records.colors, scene.paper);
    this.#warpEnds = panels.some(({ axes }) => axes.some((it) => it.warp > SLIGHT_WARP)) ? 0.5 : 0;
    const isTaken = new Uint8Array(grid[0] * grid[1]);
    for (const { box, axes } of panels) {
      eachPoint(records, box, (point, column, row) => {
        let cell = 0;
        for (let n = 0; n < 2; n++) {
          const { ordinary, warped } = axes[n].find(recordOf[point]);
          const start = box[n] + Math.min(Math.floor(ordinary * box[n + 2]), box[n + 2] - 1);
          const origin = box[n] + Math.min(Math.floor(warped * box[n + 2]), box[n + 2] - 1);
          this.#places[4 * point + n] = ((start + 0.5) / this.#grid[n]) * ONE;
          this.#places[4 * point + n + 2] = ((origin + 0.5) / this.#grid[n]) * ONE;
          this.#shifts[2 * point + n] = 2 * ((n ? row : column) - origin);
          cell += n ? start * grid[0] : start;
        }
        this.#shifts[2 * point] += Number(isSurrounded(records, row * grid[0] + column));
        this.#hidden += isTaken[cell];
        isTaken[cell] = 1;
      });
    }
  }

  /**
   * Return the shares of the warp and of the shift at a position of the slider.
   * @param {number} position
   * @returns {Pair}
   */
  shares(position) {
    const ends = this.#warpEnds;
    const warp = ends ? Math.min(position / ends, 1) : position;
    return [warp, Math.max(position - ends, 0) / (1 - ends)];
  }

  /**
   * Say what is shown at a position of the slider.
   * @param {number} position
   */
  describe(position) {
    const points = this.#records.recordOf.length;
    if (position === 0) {
      const hidden = `${grouped(this.#hidden)} of ${counted(points, "point")}`;
      return `An ordinary scatter plot, which hides ${hidden} (${((100 * this.#hidden) / points).toFixed(1)}%)`;
    }
    const step = position <= this.#warpEnds ? "the axes are warped" : "the records make room";
    return `On the way from an ordinary plot: ${step}`;
  }

  /**
   * @param {number} position
   * @param {Uint8Array | null} selected
   * @returns {MovingPoints}
   */
  points(position, selected) {
    if (!this.#styled || this.#styled.selected !== selected) {
      this.#styled = { selected, styles: this.#styles(selected) };
    }
    const [distortion, shiftWeight] = this.shares(position);
    const layout = {
      places: this.#places,
      shifts: this.#shifts,
      looks: this.#looks,
      grid: this.#grid,
    };
    const layouts = [{ ...layout, placeWeight: 1, shiftWeight }];
    return {
      styles: this.#styled.styles,
      layouts,
      distortion,
      extent: [1, 1],
      ink: this.#records.looks?.ink ?? 0,
      colors: this.#colors,
    };
  }

  /**
   * Give each point its colour, and a depth that owes nothing to its colour or its place.
   * @param {Uint8Array | null} selected
   */
  #styles(selected) {
    const { recordOf, colorIndices, colors } = this.#records;
    const styles = new Uint16Array(2 * recordOf.length);
    for (let point = 0; point < recordOf.length; point++) {
      const isGrey = selected ? 1 - selected[recordOf[point]] : 0;
      styles[2 * point] = colorIndices[point] + isGrey * colors.length;
      styles[2 * point + 1] = (Math.imul(point, 0x9e3779b1) >>> 18) + isGrey * BEHIND;
    }
    return styles;
  }
}

/**
 * @param {Records} records
 * @param {number} cell
 */
function isSurrounded({ starts, grid }, cell) {
  for (let middle = cell - grid[0]; middle <= cell + grid[0]; middle += grid[0]) {
    if (middle < 1 || middle + 2 >= starts.length) return false;
    for (let other = middle - 1; other <= middle + 1; other++) {
      if (starts[other] === starts[other + 1]) return false;
    }
  }
  return true;
}
