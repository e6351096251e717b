// The tooltip of a record, with its magnifier, or of a tile, with its histogram; and their marks.

/** @import { Entry, Pair, RecordTooltip, TileTooltip } from "../types.js" */
/** @import { Area } from "./area.js" */
import { CROSS, MISSING, RING } from "../conventions.js";
import { canvasOf, clamp, counted, grouped, html, svg } from "../dom.js";
import { swatch } from "./key.js";
import { drawPicture, linked } from "./media.js";

const [AWAY, LONGEST_BAR] = [20, 110];
const LINES_A_VALUE = 4; // If there is room. The style sheet has the same number.
const [LINE, OTHER_HEIGHT, NARROWEST_COLUMN, MAGNIFIER] = [17, 70, 230, 160];

/**
 * @typedef {object} Drawn
 * @property {HTMLElement} element
 * @property {string} marks An SVG path over the plot area.
 * @property {Pair} at What the tooltip stands beside, in CSS pixels of the canvas.
 * @property {Pair} clearOf What it should not cover.
 */

/**
 * @param {RecordTooltip | TileTooltip} tooltip
 * @param {Area} area
 * @param {number} pointSize
 * @returns {Drawn}
 */
export function drawTooltip(tooltip, area, pointSize) {
  return "box" in tooltip ? drawTile(tooltip, area) : drawRecord(tooltip, area, pointSize);
}

/**
 * Show a tooltip above all else, and inside the browser's window.
 * @param {Drawn} drawn Its element must be in the document.
 * @param {Area} area
 */
export function placeTooltip({ element, at, clearOf }, area) {
  if (element.showPopover && !element.matches(":popover-open")) element.showPopover();
  const { left, top } = area.canvas.getBoundingClientRect();
  const { clientWidth, clientHeight } = document.documentElement;
  const x = beside(left + at[0], left + clearOf[0], element.offsetWidth, clientWidth);
  const y = beside(top + at[1], top + clearOf[1], element.offsetHeight, clientHeight);
  Object.assign(element.style, { left: `${Math.round(x)}px`, top: `${Math.round(y)}px` });
}

/**
 * Return where something of a length starts beside `at`, if possible on the side without `other`.
 * @param {number} at
 * @param {number} other
 * @param {number} length
 * @param {number} room
 */
function beside(at, other, length, room) {
  const sides = [at + AWAY, at - AWAY - length];
  if (other > at + AWAY) sides.reverse();
  const start = sides.find((side) => side >= 0 && side + length <= room) ?? sides[0];
  return clamp(start, 0, room - length);
}

/** @param {Node[]} children */
function box(...children) {
  return html("div", { class: "gsp-tooltip", role: "tooltip", popover: "manual" }, ...children);
}

/**
 * @param {RecordTooltip} tooltip
 * @param {Area} area
 * @param {number} side
 * @returns {Drawn}
 */
function drawRecord(tooltip, area, side) {
  const { cell, origin, magnified, notes, heading, fields, error, links, pictures } = tooltip;
  const [at, home] = [cell, origin].map((one) => middleOf(one, area, side));
  const cells = Array.isArray(magnified)
    ? canvasOf(new Uint8ClampedArray(magnified.flat(2)), magnified.length)
    : magnified;
  const left = html("div", { class: "gsp-magnified" }, html("div", {}, cells));
  for (const note of [...notes, error].filter(Boolean)) {
    left.append(html("small", {}, note.replace(" ×", "\u00a0×")));
  }

  const room = window.innerHeight - OTHER_HEIGHT - (pictures.length ? MAGNIFIER : 0);
  const lines = Math.max(2, Math.floor(room / LINE));
  const most = lines * Math.max(1, Math.floor((window.innerWidth - MAGNIFIER) / NARROWEST_COLUMN));
  const shown = fields.length > most ? fields.slice(0, most - 1) : [...fields];
  if (fields.length > most) shown.push([`${grouped(fields.length - shown.length)} more`, ""]);
  const columns = html("div", { class: "gsp-columns" });
  columns.classList.toggle("gsp-wraps", LINES_A_VALUE * shown.length <= lines);
  for (let n = 0; n < shown.length; n += lines)
    columns.append(list(shown.slice(n, n + lines), new Map(links)));
  const images = html("div", { class: "gsp-row" });
  images.append(...pictures.map(([title, thumbnail]) => drawPicture(thumbnail, title)));
  const element = box(left, html("div", {}, html("b", {}, heading), images, columns));
  return {
    element,
    marks: ring(at, home, area, side),
    at,
    clearOf: home,
  };
}

/**
 * @param {Pair} cell
 * @param {Area} area
 * @param {number} side
 */
function middleOf([x, y], area, side) {
  return area.toCss([(x + 0.5) * side, (y + 0.5) * side]);
}

/**
 * @param {[string, string | null][]} fields
 * @param {Map<string, string>} links
 */
function list(fields, links = new Map()) {
  const made = html("dl");
  for (const [name, value] of fields) {
    const look = value === null ? "gsp-faint" : "";
    const shown = linked(value ?? MISSING, links.get(name));
    made.append(html("dt", {}, name), " ", html("dd", { class: look }, shown), " ");
  }
  return made;
}

/**
 * Return the path of a ring around a record, with a line to a cross on its origin.
 * @param {Pair} at
 * @param {Pair} origin
 * @param {Area} area
 * @param {number} side
 */
function ring([x, y], [u, v], area, side) {
  const radius = 0.71 * side * area.magnification + RING;
  const half = (/** @type {number} */ way) => `a${radius} ${radius} 0 1 0 ${2 * way * radius} 0`;
  const distance = Math.hypot(u - x, v - y);
  let path = `M${x - radius} ${y}${half(1)}${half(-1)}`;
  for (const way of distance > radius / 2 ? [CROSS, -CROSS] : []) {
    path += `M${u - CROSS} ${v - way}L${u + CROSS} ${v + way}`;
  }
  const share = radius / distance;
  return share < 1 ? `${path}M${x + share * (u - x)} ${y + share * (v - y)}L${u} ${v}` : path;
}

/**
 * Return the path of rings around a record's cells. If it has just one, lines lead there from the axes.
 * @param {[Pair, Pair][]} places Each cell with its origin.
 * @param {Area} area
 * @param {number} side
 */
export function guides(places, area, side) {
  const paths = places.map((place) => {
    const [at, [x, y]] = place.map((cell) => middleOf(cell, area, side));
    const lines = `M0 ${y}H${x - 2 * RING}M${x} ${area.extent[1]}V${y + 2 * RING}`;
    return ring(at, [x, y], area, side) + (places.length === 1 ? lines : "");
  });
  return paths.join("");
}

/**
 * @param {TileTooltip} tooltip
 * @param {Area} area
 * @returns {Drawn}
 */
function drawTile({ box: corners, records, facts, bars }, area) {
  const [left, bottom] = area.toCss([corners[0], corners[1]]);
  const [right, top] = area.toCss([corners[2], corners[3]]);
  const lines = Math.max(2, Math.floor((window.innerHeight - OTHER_HEIGHT) / LINE) - facts.length);
  const body = html("div", {}, html("b", {}, counted(records, "record")), " ", list(facts));
  if (bars.length) body.append(drawBars(within(bars, lines), records));
  const marks = `M${left - 1} ${top - 1}H${right + 1}V${bottom + 1}H${left - 1}Z`;
  /** @type {Pair} */
  const at = [(left + right) / 2, clamp((top + bottom) / 2, 0, area.extent[1])];
  return { element: box(body), marks, at, clearOf: at };
}

/**
 * Sum up the bars that there are no lines for.
 * @param {Entry[]} bars
 * @param {number} lines
 * @returns {Entry[]}
 */
function within(bars, lines) {
  if (bars.length <= lines) return bars;
  const rest = bars.slice(lines - 1);
  const records = rest.reduce((sum, bar) => sum + (bar.records ?? 0), 0);
  const label = `${grouped(rest.length)} more`;
  return [...bars.slice(0, lines - 1), { ...rest[0], label, records, color: [128, 128, 128, 255] }];
}

/**
 * @param {Entry[]} bars
 * @param {number} support The records of the tile.
 */
function drawBars(bars, support) {
  const table = html("div", { class: "gsp-bars" });
  const most = Math.max(...bars.map((bar) => bar.records ?? 0));
  for (const { label, color, records } of bars) {
    const [count, bar] = [records ?? 0, swatch(color)];
    bar.style.width = `${Math.max((LONGEST_BAR * count) / most, Math.sign(count))}px`;
    const share = (100 * count) / support;
    const isEdge = (share > 0 && share < 1) || (share > 99 && share < 100);
    const percent = isEdge ? (share < 1 ? "<1" : ">99") : Math.round(share);
    table.append(html("span", {}, label), " ", bar, html("span", {}, grouped(count)), " ");
    table.append(html("small", {}, `${percent}%`), " ");
  }
  return table;
}

/**
 * Draw a path so that it shows on any colour.
 * @param {string} d
 */
export function cased(d) {
  return d ? ["gsp-casing", "gsp-mark"].map((look) => svg("path", { class: look, d })) : [];
}
