// The plot area: a canvas on which each pixel of the picture takes whole device pixels.

/** @import { Lens, Pair, Snapshot } from "../types.js" */
import { clamp, contextOf, css, html } from "../dom.js";

/** @type {Lens} */
export const WHOLE = { start: 0, stop: 1 };

export class Area {
  canvas = html("canvas", { "data-gsp": "plot", role: "img", tabindex: 0 });
  /** @type {Pair} */
  size = [1, 1];
  /** @type {[Lens, Lens]} */
  lenses = [WHOLE, WHOLE];
  /** The CSS pixels that one pixel of the canvas takes. */
  unit = 1;
  /** @type {unknown[]} */
  #drawn = [];

  /** @param {Snapshot} snapshot */
  draw({ scene, lenses, layers, description, isExact }) {
    const { canvas } = this;
    const [[width, height], [x, y]] = [scene.size, lenses];
    canvas.setAttribute("aria-label", description);
    canvas.setAttribute("aria-busy", `${!isExact}`);
    canvas.style.background = css(scene.paper);
    const drawn = [layers, width, height, x.start, x.stop, y.start, y.stop];
    if (drawn.every((each, n) => each === this.#drawn[n])) return;
    [this.#drawn, this.size, this.lenses] = [drawn, scene.size, lenses];
    if (canvas.width !== width || canvas.height !== height) {
      Object.assign(canvas, { width, height });
    }
    const [left, top] = this.toCanvas([0, height]).map(Math.round);
    const [right, bottom] = this.toCanvas([width, 0]).map(Math.round);
    const context = contextOf(canvas);
    context.clearRect(0, 0, width, height);
    context.imageSmoothingEnabled = false;
    for (const layer of layers) {
      const rows = Array.isArray(layer) ? layer.map((strip) => strip.height) : [1];
      const scale = (bottom - top) / rows.reduce((sum, count) => sum + count);
      let done = 0;
      for (const [n, strip] of [layer].flat().entries()) {
        const [from, to] = [done, done + rows[n]].map((row) => top + Math.round(row * scale));
        context.drawImage(strip, left, from, right - left, to - from);
        done += rows[n];
      }
    }
  }

  /**
   * Give a pixel about one CSS pixel, or fewer device pixels if the picture then fits. Tell whether
   * it is too large even with one.
   * @param {Pair} room In CSS pixels.
   * @param {boolean} mustFit Whether a pixel may get less than one.
   */
  fit(room, mustFit) {
    const [[width, height], ratio] = [this.size, window.devicePixelRatio];
    const most = Math.min(room[0] / width, room[1] / height) * ratio + 1e-9;
    const whole = clamp(Math.floor(most), 1, Math.max(1, Math.floor(ratio + 0.25)));
    const side = mustFit ? Math.min(most, whole) : whole;
    this.unit = side / ratio;
    Object.assign(this.canvas.style, {
      width: `${width * this.unit}px`,
      height: `${height * this.unit}px`,
      imageRendering: side < 1 ? "auto" : "pixelated",
    });
    return most < 1;
  }

  get isZoomed() {
    return this.lenses.some(({ start, stop }) => stop - start < 1);
  }

  /**
   * Map a point of the picture, from its bottom left, to the canvas, from its top left.
   * @param {Pair} point
   * @returns {Pair}
   */
  toCanvas(point) {
    const [x, y] = this.lenses.map(
      ({ start, stop }, n) => (point[n] - start * this.size[n]) / (stop - start),
    );
    return [x, this.size[1] - y];
  }

  /**
   * Map such a point to CSS pixels from the top left of the canvas.
   * @param {Pair} point
   * @returns {Pair}
   */
  toCss(point) {
    const [x, y] = this.toCanvas(point);
    return [x * this.unit, y * this.unit];
  }

  /**
   * Map CSS pixels from the top left of the canvas to the picture's, from its top left.
   * @param {Pair} at
   * @returns {Pair}
   */
  toPicture(at) {
    const [[width, height], [x, y]] = [this.size, this.lenses];
    return [
      x.start * width + (at[0] / this.unit) * (x.stop - x.start),
      (1 - y.stop) * height + (at[1] / this.unit) * (y.stop - y.start),
    ];
  }

  /**
   * The CSS pixels of the canvas.
   * @returns {Pair}
   */
  get extent() {
    return [this.size[0] * this.unit, this.size[1] * this.unit];
  }

  /** The CSS pixels that one pixel of the picture takes, with the zoom. */
  get magnification() {
    return this.unit / (this.lenses[0].stop - this.lenses[0].start);
  }
}
