// Drags along one direction, which select by value: on an axis, the colour bar or a histogram.

/** @import { Joining, Pair } from "../types.js" */
import { clamp, html } from "../dom.js";
import { joiningOf } from "./input.js";

/**
 * Follow drags that start on a handle, and shade the range meanwhile.
 * @param {HTMLElement} handle
 * @param {Element} length What the range is a part of. It must fill its positioned parent.
 * @param {boolean} isUpright
 * @param {(ends: Pair, joining: Joining) => void} finish Takes shares from the left or the bottom.
 */
export function followDrags(handle, length, isUpright, finish) {
  const band = html("i", { class: "gsp-band" });
  /** @type {number | null} */
  let start = null;
  /** @returns {Pair} */
  const endsAt = (/** @type {PointerEvent} */ { clientX, clientY }) => {
    const { left, bottom, width, height } = length.getBoundingClientRect();
    const at = clamp(isUpright ? (bottom - clientY) / height : (clientX - left) / width, 0, 1);
    return [Math.min(start ?? at, at), Math.max(start ?? at, at)];
  };
  const stop = () => {
    start = null;
    band.remove();
  };
  handle.style.cursor = isUpright ? "ns-resize" : "ew-resize";
  handle.style.touchAction = isUpright ? "none" : "pan-y";
  handle.addEventListener("pointerdown", (event) => {
    if (event.button > 0) return;
    event.preventDefault();
    handle.setPointerCapture(event.pointerId);
    [start] = endsAt(event);
  });
  handle.addEventListener("pointermove", (event) => {
    if (start === null) return;
    const [low, high] = endsAt(event).map((share) => 100 * share);
    band.style.inset = isUpright ? `${100 - high}% 0 ${low}%` : `0 ${100 - high}% 0 ${low}%`;
    length.after(band);
  });
  handle.addEventListener("pointerup", (event) => {
    if (start !== null) finish(endsAt(event), joiningOf(event));
    stop();
  });
  handle.addEventListener("pointercancel", stop);
}
