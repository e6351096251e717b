// The legend, in which a click on an entry selects its records, and the colour bar.

/** @import { Color, Entry, Handlers, Key } from "../types.js" */
import { ALONG_HINT } from "../conventions.js";
import { button, css, grouped, html } from "../dom.js";
import { followDrags } from "./along.js";
import { joiningOf } from "./input.js";
import { sampleOf } from "./overlays.js";

const HINT =
  "Click to single out these records, and again to see all. Shift adds, and Ctrl narrows.";
const WIDEST_SAMPLE = 64;
const HEADING = -2; // In place of a colour index.
const [LINE, LETTER] = [14, 7.5]; // About the pixels that a label on the bar takes.

/**
 * @typedef {object} Look
 * @property {number} length Of the colour bar, in CSS pixels.
 * @property {number} unit The CSS pixels of one pixel of the picture.
 * @property {boolean} [isFlat] Whether the bar lies on its side.
 * @property {Handlers["legend"]} [choose]
 * @property {Handlers["along"]} [along]
 */

/**
 * @param {Key} key
 * @param {Look} look
 */
export function drawKey({ title, bar, entries, steps }, look) {
  /** @type {HTMLElement[]} */
  const parts = title ? [html("div", { class: "gsp-key-title" }, title)] : [];
  if (bar) parts.push(drawBar(bar, look));
  for (const entry of entries) parts.push(drawEntry(entry, look));
  if (steps.length) parts.push(html("div", { class: "gsp-key-title" }, "Records"));
  for (const { label, color, side } of steps) {
    const sample = swatch(color);
    if (side !== null) {
      sample.style.height = `${side * look.unit}px`;
      sample.style.width = `${Math.min(side * look.unit, WIDEST_SAMPLE)}px`;
    }
    parts.push(html("div", { class: "gsp-entry" }, sample, html("span", {}, label)));
  }
  return parts;
}

/** @param {Color} color */
export function swatch(color) {
  const made = html("i", { class: "gsp-swatch" });
  made.style.color = css(color);
  return made;
}

/**
 * @param {Entry} entry
 * @param {Look} look
 */
function drawEntry({ label, color, records, selected, colorIndex, stroke }, look) {
  const choose = colorIndex >= 0 && look.choose;
  if (stroke) return html("div", { class: "gsp-entry" }, sampleOf(stroke), html("span", {}, label));
  if (colorIndex === HEADING) return html("div", { class: "gsp-key-title" }, label);
  const counts = records === null ? [] : selected === null ? [records] : [selected, records];
  const line = choose
    ? button("", `${label}\n${HINT}`, (event) => choose(colorIndex, joiningOf(event)))
    : html("div");
  line.className = "gsp-entry";
  line.dataset.colorIndex = `${colorIndex}`;
  if (choose) line.setAttribute("aria-pressed", `${Boolean(selected) && selected === records}`);
  line.append(swatch(color), html("span", {}, label), " ");
  line.append(html("small", {}, counts.map(grouped).join(" of ")));
  return line;
}

/**
 * @param {NonNullable<Key["bar"]>} bar
 * @param {Look} look
 */
function drawBar({ axis, colors, clipped, beyond }, { length, isFlat, along }) {
  const bar = html("div", { class: `gsp-bar ${isFlat ? "gsp-flat" : "gsp-upright"}` });
  bar.style[isFlat ? "width" : "height"] = `${length}px`;
  const share = (/** @type {number} */ level) => `${(100 * level) / colors.length}%`;
  const stops = colors.map((color, level) => `${css(color)} ${share(level)} ${share(level + 1)}`);
  const ramp = html("i", { class: "gsp-ramp" });
  ramp.style.backgroundImage = `linear-gradient(to ${isFlat ? "right" : "top"}, ${stops.join()})`;
  bar.append(ramp);
  if (along) {
    Object.assign(bar, { title: ALONG_HINT }).dataset.along = "color";
    followDrags(bar, ramp, !isFlat, (...drag) => along("color", ...drag));
  }
  // A pointed end says that records beyond it have its colour.
  for (const [n, end] of ["gsp-low", "gsp-high"].entries()) {
    if (!clipped[n]) continue;
    const tip = html("i", { class: end });
    tip.style.background = css(beyond[n]);
    bar.append(tip);
  }
  let freeFrom = -Infinity;
  for (const { position, label } of axis.ticks) {
    const [at, half] = [position * length, (isFlat ? LETTER * (label.length + 1) : LINE) / 2];
    if (at - half < freeFrom) continue;
    freeFrom = at + half;
    const tick = html("span", {}, label);
    tick.style[isFlat ? "left" : "bottom"] = `${at}px`;
    bar.append(tick);
  }
  return bar;
}
