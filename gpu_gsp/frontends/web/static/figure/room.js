// How much room a figure's plot area has. That depends on the window, and never on a selection.
// Lengths are CSS pixels.

/** @import { Key, Pair, Scene } from "../types.js" */
import { LEAST_SIDE, MOST_PIXELS, MOST_SIDE } from "../conventions.js";
import { clamp, grouped } from "../dom.js";
import { TICK_ROOM, widthOf } from "./frame.js";

export const NARROW = 700; // In a narrower figure, the legend and the panel go below the plot.
/** The room around the plot area, and the height of the title of an axis. */
export const FRAME = { above: 6, right: 20, below: 28, title: 20 };
const [LEAST_MARGIN, MARGIN_STEP, MOST_MARGIN] = [60, 30, 180];
const [LEAST_KEY, MOST_KEY, ENTRY_ROOM] = [96, 280, 48];
// A notebook keeps so much of the window for itself. Inside a frame, only the screen is known.
const [NOTEBOOK, NOTEBOOK_AND_BROWSER, LEAST_IN_NOTEBOOK] = [150, 300, 460];
const NOTEBOOK_SHARE = 0.78; // In a tall window, that leaves a short cell in view too.

/** A width that grows with its contents but never shrinks, until their subject changes. */
class Width {
  #subject = "";
  value = 0;

  /**
   * @param {string} subject
   * @param {number} wanted
   */
  fit(subject, wanted) {
    this.value = Math.max(wanted, subject === this.#subject ? this.value : 0);
    this.#subject = subject;
    return this.value;
  }
}

export class Room {
  #margin = new Width();
  #key = new Width();

  /**
   * Return the room for the labels of y.
   * @param {Scene | undefined} scene
   */
  margin(scene) {
    if (!scene) return LEAST_MARGIN;
    if (!scene.hasAxes || scene.panels.length) return 0;
    const widest = Math.max(0, ...scene.y.ticks.map(({ label }) => widthOf(label)));
    const steps = Math.ceil((widest + TICK_ROOM) / MARGIN_STEP);
    return this.#margin.fit(scene.y.title, clamp(steps * MARGIN_STEP, LEAST_MARGIN, MOST_MARGIN));
  }

  /**
   * Return the width of a legend, with room for the counts of a selection.
   * @param {Key | null | undefined} key
   */
  keyWidth(key) {
    if (!key) return 0;
    const lines = key.entries.map(({ label, records }) => {
      const count = records === null ? "" : grouped(records);
      return widthOf(`${label}${count} of ${count}`) + ENTRY_ROOM;
    });
    return this.#key.fit(key.title, Math.ceil(Math.min(Math.max(LEAST_KEY, ...lines), MOST_KEY)));
  }
}

/**
 * Return the height that a whole figure may take.
 * @param {number} width
 * @param {boolean} isAlone Whether it has its document to itself.
 */
export function heightFor(width, isAlone) {
  if (isAlone) return document.documentElement.clientHeight;
  // A notebook's frame grows with its contents, so its height says nothing.
  const inView =
    window.parent === window
      ? Math.min(innerHeight - NOTEBOOK, NOTEBOOK_SHARE * innerHeight)
      : screen.availHeight - NOTEBOOK_AND_BROWSER;
  return Math.max(Math.min(inView, 0.8 * width), LEAST_IN_NOTEBOOK);
}

/**
 * Return a room in the device's pixels, within the limits of a picture.
 * @param {Pair} room
 * @returns {Pair}
 */
export function inDevicePixels(room) {
  const sides = room.map((side) => clamp(side * devicePixelRatio, LEAST_SIDE, MOST_SIDE));
  const factor = Math.min(1, Math.sqrt(MOST_PIXELS / (sides[0] * sides[1])));
  return [Math.floor(sides[0] * factor), Math.floor(sides[1] * factor)];
}
