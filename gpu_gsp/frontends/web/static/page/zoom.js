// The zoom of a page. It enlarges pixels by whole factors, so they stay square and exact.

/** @import { Axis, Lens, Pair, Scene, Tick } from "../types.js" */
import { clamp } from "../dom.js";

const FACTORS = [1, 2, 3, 4, 6, 8, 12, 16, 24, 32];
const NOTCHES_A_STEP = 1.8; // In a long turn or a pinch. The first notch always takes a step.
const PAUSE = 250; // Milliseconds after which a turn of the wheel is over.

/** @typedef {{length: number, ticks: Tick[], ordinary: number[]}} TickSet */
/** @typedef {{zooms: TickSet[], ordinary: TickSet | null, ordinaryMoves: number[] | null}} Sets */
/** @typedef {Axis & Sets} PageAxis */

export class Zoom {
  #level = 0;
  #notches = 0;
  #turnedAt = -Infinity;
  /** The enlarged picture's pixels that lie left of the view, and below it. */
  #offset = [0, 0];
  #size;

  /** @param {Pair} size */
  constructor(size) {
    this.#size = size;
  }

  get factor() {
    return FACTORS[this.#level];
  }

  /** @returns {[Lens, Lens]} */
  get lenses() {
    const [x, y] = this.#size.map((length, n) => {
      const start = Math.round(this.#offset[n]) / (length * this.factor);
      return { start, stop: start + 1 / this.factor };
    });
    return [x, y];
  }

  /**
   * @param {number} notches
   * @param {Pair} about
   */
  by(notches, about) {
    const now = performance.now();
    this.#notches = notches + (now - this.#turnedAt < PAUSE ? this.#notches : 0);
    this.#turnedAt = now;
    const steps = Math.sign(this.#notches) * Math.round(Math.abs(this.#notches) / NOTCHES_A_STEP);
    this.#notches -= steps * NOTCHES_A_STEP;
    const before = this.factor;
    this.#level = clamp(this.#level + steps, 0, FACTORS.length - 1);
    this.#moveTo(
      this.#size.map((length, n) => {
        const fixed = about[n] * length;
        return ((this.#offset[n] + fixed) * this.factor) / before - fixed;
      }),
    );
  }

  /** @param {Pair} shares */
  pan(shares) {
    this.#moveTo(this.#size.map((length, n) => this.#offset[n] - shares[n] * length));
  }

  reset() {
    this.#level = 0;
    this.#offset = [0, 0];
  }

  /** @param {number[]} offset */
  #moveTo(offset) {
    this.#offset = offset.map((at, n) => clamp(at, 0, (this.factor - 1) * this.#size[n]));
  }
}

/**
 * Return a scene with the ticks that suit its length on the screen, where they lie now.
 * @param {Scene} scene
 * @param {Lens[] | null} lenses None for a panel, which moves as a whole.
 * @param {number} magnification The CSS pixels of one pixel.
 * @param {number} warp From 0, for linear axes, to 1.
 * @returns {Scene}
 */
export function withTicks(scene, lenses, magnification, warp) {
  const [x, y] = [scene.x, scene.y].map((axis, n) => {
    const { zooms, ordinary, ordinaryMoves } = /** @type {PageAxis} */ (axis);
    const length = scene.span[n] * magnification;
    const { start, stop } = lenses?.[n] ?? { start: 0, stop: 1 };
    const own = zooms.findLast((set) => set.length <= 1.1 * length) ?? zooms[0];
    const set = ordinary && warp < 0.5 && stop - start > 0.3 ? ordinary : own;
    const span = scene.span[n] / scene.size[n];
    const ticks = set.ticks.map(({ position, label }, at) => {
      const now = warp < 1 ? warp * position + (1 - warp) * set.ordinary[at] : position;
      return { position: (now * span - start) / (stop - start) / (lenses ? 1 : span), label };
    });
    const moves = ordinaryMoves?.map(
      (at, k, all) => (warp * k) / (all.length - 1) + (1 - warp) * at,
    );
    return {
      ...axis,
      moves: (warp < 1 && moves) || null,
      ticks: ticks.filter(({ position }) => position > -1e-6 && position < 1 + 1e-6),
    };
  });
  const panels = scene.panels.map((panel) => ({
    ...panel,
    scene: panel.scene && withTicks(panel.scene, null, magnification, warp),
  }));
  return { ...scene, x, y, panels, span: lenses ? scene.size : scene.span };
}
