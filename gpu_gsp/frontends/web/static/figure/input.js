// What the mouse, fingers and keys do on the plot area.
// Positions here are CSS pixels from the top left of the canvas.

/** @import { Handlers, Joining, Pair } from "../types.js" */
/** @import { Area } from "./area.js" */
import {
  FINGER_SNAP,
  KEY_NOTCHES,
  LASSO_STEP,
  MOST_CORNERS,
  SHORTEST_DRAG,
  SNAP,
  TOOLS,
  ZOOM_STEP,
} from "../conventions.js";
import { clamp } from "../dom.js";

export const KEYS =
  "Arrow keys point at records, faster with Shift. N shows the next one in a shared cell, " +
  "and K keeps its tooltip. S starts and ends a rectangle. + and − zoom, and Home undoes " +
  "that. Esc clears the selection.";

const [LONG_STEP, TILE_STEP] = [20, 8];
const NOTCH = [100, 3, 1]; // In pixels, lines and pages, which are the units of a wheel.
const PINCH_NOTCH = 20; // A touchpad reports a pinch as a wheel with Ctrl.
/** @type {Record<string, Pair>} */
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
/** @type {Record<string, string>} */
const PASSED_ON = { " ": "Space", Home: "Home", Enter: "Enter", Backspace: "Backspace" };

export class Input {
  tool = TOOLS[0];
  canZoom = true;
  /** @type {string[]} The capitals whose keys the owner has a use for. */
  letters = [];
  /** The pixels of the picture that an arrow key moves by. */
  step = 1;
  /** @type {Pair[]} The rectangle or lasso that is being drawn. */
  #outline = [];
  /** @type {Map<number, Pair>} The pointers that are down. */
  #down = new Map();
  #isPanning = false;
  /** @type {Pair | null} Where the reader points. */
  #cursor = null;
  #usesKeys = false;
  /** @type {Pair} */
  #pressedAt = [0, 0];
  #area;
  #handlers;
  #changed;

  /**
   * @param {Area} area
   * @param {Handlers} handlers
   * @param {() => void} changed Is called when the tool or the marks have changed.
   */
  constructor(area, handlers, changed) {
    this.#area = area;
    this.#handlers = handlers;
    this.#changed = changed;
    const { canvas } = area;
    canvas.addEventListener("pointerdown", (event) => this.#press(event));
    canvas.addEventListener("pointermove", (event) => this.#move(event));
    canvas.addEventListener("pointerup", (event) => this.#release(event));
    canvas.addEventListener("pointercancel", () => this.#cancel());
    canvas.addEventListener("pointerleave", (event) => {
      if (event.pointerType !== "touch") this.#point(null);
    });
    canvas.addEventListener("blur", () => this.#cancel());
    canvas.addEventListener("wheel", (event) => this.#wheel(event), { passive: false });
    canvas.addEventListener("keydown", (event) => this.#key(event));
    canvas.addEventListener("contextmenu", (event) => {
      event.preventDefault(); // The right button pans.
      event.stopPropagation();
    });
  }

  /** Whether the reader points at something, and so may be shown a tooltip. */
  get isPointing() {
    return this.#cursor !== null;
  }

  /** The SVG path of the outline, and of the keys' cursor. */
  get marks() {
    const outline = this.#outline.length > 1 ? `M${this.#outline.join("L")}Z` : "";
    if (!(this.#usesKeys && this.#cursor)) return outline;
    const [x, y] = this.#cursor;
    return `${outline}M${x - 14} ${y}h6m16 0h6M${x} ${y - 14}v6m0 16v6`;
  }

  /** Return the steps that the arrow keys should take in a picture. */
  static stepFor(/** @type {number} */ pointSize, /** @type {boolean} */ hasTiles) {
    return hasTiles ? TILE_STEP : pointSize;
  }

  /**
   * @param {MouseEvent} event
   * @returns {Pair}
   */
  #where(event) {
    const { left, top } = this.#area.canvas.getBoundingClientRect();
    const [width, height] = this.#area.extent;
    return [clamp(event.clientX - left, -1, width), clamp(event.clientY - top, -1, height)];
  }

  /**
   * @param {Pair} at
   * @returns {Pair}
   */
  #shares(at) {
    const [width, height] = this.#area.extent;
    return [at[0] / width, 1 - at[1] / height];
  }

  /**
   * @param {Pair | null} at
   * @param {number} snap
   */
  #point(at, snap = SNAP, usesKeys = false) {
    if (!at && !this.#cursor) return;
    [this.#cursor, this.#usesKeys] = [at, usesKeys];
    const area = this.#area;
    this.#handlers.point(at && area.toPicture(at), Math.ceil(snap / area.magnification));
    this.#changed();
  }

  /** @param {PointerEvent} event */
  #press(event) {
    this.#area.canvas.setPointerCapture(event.pointerId);
    this.#pressedAt = this.#where(event);
    this.#down.set(event.pointerId, this.#pressedAt);
    this.#isPanning = this.tool === "Pan" || event.button > 0 || this.#down.size > 1;
    this.#outline = this.#isPanning ? [] : [this.#pressedAt];
    if (event.pointerType !== "touch" && !this.#cursor) this.#point(this.#pressedAt);
  }

  /** @param {PointerEvent} event */
  #move(event) {
    const [at, before] = [this.#where(event), this.#down.get(event.pointerId)];
    if (!before) {
      if (event.pointerType !== "touch") this.#point(at);
      return;
    }
    this.#down.set(event.pointerId, at);
    if (distance(at, this.#pressedAt) >= SHORTEST_DRAG) this.#point(null);
    if (!this.#isPanning) {
      this.#extend(at, this.tool === "Rectangle");
      return;
    }
    const [from, to, fingers] = [this.#shares(before), this.#shares(at), this.#down.size];
    this.#handlers.pan([(to[0] - from[0]) / fingers, (to[1] - from[1]) / fingers]);
    const other = [...this.#down].find(([id]) => id !== event.pointerId)?.[1];
    if (!other) return;
    const growth = Math.max(distance(at, other), 1) / Math.max(distance(before, other), 1);
    const middle = this.#shares([(at[0] + other[0]) / 2, (at[1] + other[1]) / 2]);
    this.#handlers.zoom(Math.log(growth) / Math.log(ZOOM_STEP), middle);
    this.#pressedAt = [-Infinity, -Infinity]; // The end of a pinch is no tap.
  }

  /** @param {PointerEvent} event */
  #release(event) {
    if (!this.#down.delete(event.pointerId) || this.#down.size) return;
    const at = this.#where(event);
    const isTap = [...this.#outline, at].every(
      (it) => distance(it, this.#pressedAt) < SHORTEST_DRAG,
    );
    if (isTap && event.pointerType === "touch") {
      this.#outline = [];
      if (this.#cursor && distance(at, this.#cursor) < SHORTEST_DRAG) this.#handlers.next();
      else this.#point(at, FINGER_SNAP);
    } else if (this.#isPanning) {
      if (isTap && event.button === 0) this.#handlers.pin();
      this.#handlers.release();
    } else {
      this.#extend(at, this.tool === "Rectangle");
      this.#finish(isTap, joiningOf(event));
    }
  }

  #cancel() {
    this.#down.clear();
    this.#outline = [];
    this.#point(null);
    this.#changed();
  }

  /**
   * @param {Pair} at
   * @param {boolean} isRectangle
   */
  #extend(at, isRectangle) {
    const [start, last] = [this.#outline[0], this.#outline.at(-1)];
    if (!last) return;
    if (isRectangle) this.#outline = [start, [at[0], start[1]], at, [start[0], at[1]]];
    else if (distance(last, at) >= LASSO_STEP) this.#outline.push(at);
    this.#changed();
  }

  /**
   * @param {boolean} isClick
   * @param {Joining} joining
   */
  #finish(isClick, joining) {
    const step = Math.ceil(this.#outline.length / MOST_CORNERS);
    const corners = this.#outline.filter((_, n) => n % step === 0);
    const pixels = corners.map((at) => this.#area.toPicture(at));
    this.#outline = [];
    if (pixels.length) this.#handlers.outline(isClick ? [pixels[0]] : pixels, joining);
    this.#changed();
  }

  /** @param {WheelEvent} event */
  #wheel(event) {
    // Which way it turns plays no part: it either zooms or scrolls.
    if (!(event.cancelable && this.canZoom && (event.ctrlKey || this.ownsWheel()))) return;
    const isPinch = event.ctrlKey && event.deltaMode === 0 && Math.abs(event.deltaY) < NOTCH[0] / 2;
    const notches = -event.deltaY / (isPinch ? PINCH_NOTCH : NOTCH[event.deltaMode]);
    event.preventDefault();
    this.#handlers.zoom(clamp(notches, -5, 5), this.#shares(this.#where(event)));
    this.#point(null);
  }

  /** Tell whether the wheel zooms without Ctrl. The figure replaces this. */
  ownsWheel = () => true;

  /** Tell whether there is a zoom to undo. A view whose zoom ends in limits replaces this. */
  canZoomOut = () => this.#area.isZoomed;

  /** @param {KeyboardEvent} event */
  #key(event) {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    const [{ key }, handlers] = [event, this.#handlers];
    const tool = TOOLS.find((name) => name[0] === key.toUpperCase());
    const cursor = this.#cursor ?? this.#middleInView();
    if (key in ARROWS) this.#walk(cursor, ARROWS[key], event.shiftKey);
    else if (key in PASSED_ON) handlers.key(PASSED_ON[key]);
    else if (tool) this.tool = tool;
    else if ("+=-".includes(key))
      handlers.zoom(key === "-" ? -KEY_NOTCHES : KEY_NOTCHES, this.#shares(cursor));
    else if (key.toUpperCase() === "N") handlers.next();
    else if (key.toUpperCase() === "K") handlers.pin();
    else if (this.letters.includes(key.toUpperCase())) handlers.key(key.toUpperCase());
    else if (key.toUpperCase() === "S") this.#markCorner(cursor, joiningOf(event));
    else if (key === "Escape" && this.#outline.length) this.#outline = [];
    else if (key === "Escape") handlers.key("Esc");
    else return;
    event.preventDefault();
    event.stopPropagation();
    this.#changed();
  }

  /** @returns {Pair} */
  #middleInView() {
    const { left, top, right, bottom } = this.#area.canvas.getBoundingClientRect();
    const x = (Math.max(left, 0) + Math.min(right, window.innerWidth)) / 2;
    const y = (Math.max(top, 0) + Math.min(bottom, window.innerHeight)) / 2;
    return [x - left, y - top];
  }

  /**
   * Move the cursor, and find the nearest record however far that is. At an edge, pan.
   * @param {Pair} from
   * @param {Pair} way
   * @param {boolean} isLong
   */
  #walk(from, way, isLong) {
    const [area, extent] = [this.#area, this.#area.extent];
    const step = Math.max(this.step * area.magnification, isLong ? LONG_STEP : 0);
    const [x, y] = from.map((at, n) => at + way[n] * step);
    /** @type {Pair} */
    const at = [clamp(x, 0, extent[0] - 0.01), clamp(y, 0, extent[1] - 0.01)];
    if (at[0] !== x || at[1] !== y) {
      this.#handlers.pan([(-way[0] * step) / extent[0], (way[1] * step) / extent[1]]);
    }
    this.#extend(at, true);
    this.#point(at, Math.max(...extent), true);
  }

  /**
   * @param {Pair} at
   * @param {Joining} joining
   */
  #markCorner(at, joining) {
    if (this.#outline.length) {
      this.#finish(this.#outline.length === 1, joining);
    } else {
      this.#outline = [at];
      this.#point(at, SNAP, true);
    }
  }
}

/**
 * @param {Pair} one
 * @param {Pair} other
 */
function distance(one, other) {
  return Math.hypot(one[0] - other[0], one[1] - other[1]);
}

/**
 * @param {MouseEvent | KeyboardEvent} event
 * @returns {Joining}
 */
export function joiningOf(event) {
  if (event.ctrlKey || event.metaKey) return "narrow";
  return event.shiftKey ? "add" : "replace";
}
