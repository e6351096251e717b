// The axes, the frames of panels, overlays and the names on the data, as SVG over the plot area.
// Lengths are CSS pixels from the top left of the canvas.

/** @import { Axis, Box, Label, Pair, Panel, Scene, Tick } from "../types.js" */
/** @import { Area } from "./area.js" */
import { clamp, contextOf, css, html, svg } from "../dom.js";
import { drawKey } from "./key.js";
import { drawOverlays } from "./overlays.js";

export const TEXT_SIZE = 12;
const [GAP, TICK, PADDING] = [4, 5, 3];
export const TICK_ROOM = GAP + TICK + PADDING + 2;
const [LINE, TIP, OUTLINE] = [1.2, 0.13, 0.18]; // In ems.
const SMALLEST_TEXT = 5;

const ruler = contextOf(html("canvas"));

/**
 * @param {string} text
 * @param {number} size
 */
export function widthOf(text, size = TEXT_SIZE) {
  ruler.font = `${size}px system-ui, sans-serif`;
  return ruler.measureText(text).width;
}

/**
 * @param {string} text
 * @param {number} room
 * @param {number} size
 */
function shortened(text, room, size) {
  const letters = [...text];
  let shown = text;
  while (letters.length > 1 && widthOf(shown, size) > room) {
    letters.length = Math.min(letters.length - 1, Math.ceil(room));
    shown = `${letters.join("")}…`;
  }
  return shown;
}

/**
 * Draw a scene's axes, or those of its panels, and the overlays and labels.
 * @param {Scene} scene
 * @param {Label[]} labels
 * @param {Area} area
 * @param {number} margin The room to the left of the canvas.
 */
export function drawFrame(scene, labels, area, margin) {
  const [width, height] = area.extent;
  const inside = svg("svg", { width, height, overflow: area.isZoomed ? "hidden" : "visible" });
  inside.style.color = css(scene.ink);
  inside.append(...scene.panels.flatMap((panel) => drawPanel(panel, scene, area)));
  const names = svg("svg", { width, height, overflow: "hidden" });
  names.append(...drawOverlays(scene, area));
  names.append(...labels.flatMap((label) => drawLabel(label, scene, area)));
  const hasAxes = scene.hasAxes && !scene.panels.length;
  return [
    inside,
    names,
    ...(hasAxes ? drawAxes(scene, [0, 0, width, height], margin, TEXT_SIZE) : []),
  ];
}

/**
 * @param {Scene} scene
 * @param {Box} box The left, top, right and bottom of its plot area.
 * @param {number} margin
 * @param {number} size Of the text.
 */
function drawAxes(scene, [left, top, right, bottom], margin, size) {
  const scale = size / TEXT_SIZE;
  const [gap, tick, padding] = [GAP * scale, TICK * scale, PADDING * scale];
  const [across, up] = scene.span.map((span, n) => span / scene.size[n]);
  const [x, y] = [left - gap - 0.5, bottom + gap + 0.5];
  let path = `M${x} ${top}V${bottom}M${left} ${y}H${right}`;
  const texts = svg("g", { "font-size": size });
  const wide = (/** @type {string} */ label) => widthOf(label, size) + size / 2;
  for (const { position, label } of spaced(scene.x, (right - left) * across, wide)) {
    const at = Math.min(left + position, right - 0.5);
    path += `M${at} ${y}v${tick}`;
    const place = { x: at, y: y + tick + padding + 0.8 * size };
    texts.append(svg("text", { ...place, "text-anchor": "middle", "data-axis": "x" }, label));
  }
  for (const { position, label } of spaced(scene.y, (bottom - top) * up, () => 1.1 * size)) {
    const at = Math.min(bottom - position, bottom - 0.5);
    path += `M${x} ${at}h${-tick}`;
    const place = { x: x - tick - padding, y: at + 0.35 * size };
    const shown = shortened(label, margin - (TICK_ROOM - 1) * scale, size);
    texts.append(svg("text", { ...place, "text-anchor": "end", "data-axis": "y" }, shown));
  }
  return [svg("path", { class: "gsp-axis", d: path }), texts];
}

/**
 * Return the ticks that are in view and keep clear of each other, with positions in pixels.
 * @param {Axis} axis
 * @param {number} length
 * @param {(label: string) => number} roomOf
 * @returns {Tick[]}
 */
export function spaced(axis, length, roomOf) {
  const kept = [];
  let freeFrom = -Infinity;
  for (const { position, label } of [...axis.ticks].sort((a, b) => a.position - b.position)) {
    if (position < -1e-6 || position > 1 + 1e-6) continue;
    const [at, half] = [position * length, roomOf(label) / 2];
    if (at - half < freeFrom) continue;
    freeFrom = at + half;
    kept.push({ position: at, label });
  }
  return kept;
}

/**
 * @param {Panel} panel
 * @param {Scene} whole
 * @param {Area} area
 */
function drawPanel({ box, scene, title, margin, keyRoom }, whole, area) {
  const [left, bottom] = area.toCss([box[0], box[1]]);
  const [right, top] = area.toCss([box[0] + box[2], box[1] + box[3]]);
  const unit = area.magnification;
  const size = clamp(TEXT_SIZE * (whole.textScale ?? 1) * unit, SMALLEST_TEXT, 1.25 * TEXT_SIZE);
  if (!scene) {
    const middle = { x: (left + right) / 2, y: (top + bottom) / 2, "text-anchor": "middle" };
    const name = shortened(title, right - left, 1.4 * size);
    return [svg("text", { ...middle, "font-size": 1.4 * size }, name)];
  }
  const name = shortened(title, right - left + keyRoom * unit, size);
  /** @type {SVGElement[]} */
  const parts = [svg("text", { x: left, y: top - size / 2, "font-size": size }, name)];
  if (whole.hasAxes)
    parts.push(...drawAxes(scene, [left, top, right, bottom], margin * unit, size));
  if (scene.key) {
    const key = html("div", { class: "gsp-key gsp-key-of-panel" });
    const length = (bottom - top) / (scene.key.entries.length ? 1.4 : 1.1);
    key.append(
      ...drawKey({ ...scene.key, title: "" }, { length: Math.min(length, 24 * size), unit }),
    );
    key.style.fontSize = `${size}px`;
    const room = { x: right + size / 2, y: top, width: keyRoom * unit, height: bottom - top };
    parts.push(svg("foreignObject", room, key));
  }
  return parts;
}

/**
 * A zoom moves a name with the records, but does not enlarge it.
 * @param {Label} label
 * @param {Scene} scene
 * @param {Area} area
 */
function drawLabel({ text, color, box, em, leader, hasTip }, { paper, ink }, area) {
  const [x, y] = area.toCss([(box[0] + box[2]) / 2, (box[1] + box[3]) / 2]);
  const size = em * area.unit;
  const parts = [];
  if (leader) {
    /** @type {Pair} */
    const start = [x + (leader[0][0] - (box[0] + box[2]) / 2) * area.unit, y];
    start[1] -= (leader[0][1] - (box[1] + box[3]) / 2) * area.unit;
    const tip = area.toCss(leader[1]);
    const d = `M${start.join(" ")}L${tip.join(" ")}`;
    parts.push(svg("path", { d, stroke: css(paper), "stroke-width": 2.2 }));
    parts.push(svg("path", { d, stroke: css(ink) }));
    if (hasTip)
      parts.push(svg("circle", { cx: tip[0], cy: tip[1], r: TIP * size, fill: css(ink) }));
  }
  const lines = text.split("\n");
  for (const [row, line] of lines.entries()) {
    const at = { x, y: y + ((row - (lines.length - 1) / 2) * LINE + 0.35) * size };
    const written = svg("text", { ...at, "font-size": size, "text-anchor": "middle" }, line);
    const outline = { stroke: css(paper), strokeWidth: 2 * OUTLINE * size, paintOrder: "stroke" };
    Object.assign(written.style, { ...outline, strokeLinejoin: "round", color: css(color) });
    parts.push(written);
  }
  return parts;
}
