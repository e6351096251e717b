// The paths of overlays as SVG, where the axes and the zoom put them now, and their samples in a key.

/** @import { Pair, Scene, Stroke } from "../types.js" */
/** @import { Area } from "./area.js" */
import { css, svg } from "../dom.js";

const PIXELS_A_POINT = 100 / 72;
const STEP = 6; // While the axes move, a line gets a vertex about every so many pixels.

/**
 * Draw the overlays of a scene, and those of its panels.
 * @param {Scene} scene
 * @param {Area} area
 * @param {Pair} corner Of its plot area in the whole picture.
 * @returns {SVGElement[]}
 */
export function drawOverlays(scene, area, corner = [0, 0]) {
  const moves = [scene.x.moves, scene.y.moves];
  const isMoving = moves.some(Boolean);
  const place = (/** @type {Pair} */ point) => {
    const [x, y] = point.map((at, n) => corner[n] + moved(at, moves[n], scene.size[n]));
    return area.toCss([x, y]).map((at) => at.toFixed(1));
  };
  const own = scene.paths.flatMap(({ pieces, stroke }) => {
    const words = [];
    for (const piece of pieces) {
      for (let at = 0; at < piece.length; at += 2) {
        const [x, y] = [piece[at], piece[at + 1]];
        if (at === 0 || stroke.shape === "dots") {
          words.push(`M${place([x, y])}h0`);
          continue;
        }
        const [dx, dy] = [x - piece[at - 2], y - piece[at - 1]];
        const steps = isMoving ? Math.ceil(Math.min(Math.abs(dx), Math.abs(dy)) / STEP) || 1 : 1;
        for (let left = steps - 1; left >= 0; left--) {
          words.push(`L${place([x - (dx * left) / steps, y - (dy * left) / steps])}`);
        }
      }
    }
    return stroked(words.join(""), stroke);
  });
  const ofPanels = scene.panels.flatMap(({ scene, box }) =>
    scene ? drawOverlays(scene, area, [box[0], box[1]]) : [],
  );
  return [...own, ...ofPanels];
}

/**
 * Return where a pixel of an axis at rest lies now.
 * @param {number} at
 * @param {number[] | null} moves
 * @param {number} length
 */
function moved(at, moves, length) {
  if (!moves) return at;
  const index = (at / length) * (moves.length - 1);
  const before = Math.min(Math.floor(index), moves.length - 2);
  return (moves[before] + (index - before) * (moves[before + 1] - moves[before])) * length;
}

/**
 * Return the elements of one path: any casing, and then itself.
 * @param {string} d
 * @param {Stroke} stroke
 */
function stroked(d, { color, width, dashes, casing, casingWidth, shape }) {
  if (shape === "area") return [svg("path", { d, fill: css(color), "data-overlay": shape })];
  const cap = shape === "dots" ? "round" : "butt";
  const common = { d, fill: "none", "stroke-linejoin": "round", "stroke-linecap": cap };
  const line = svg("path", {
    ...common,
    stroke: css(color),
    "stroke-width": width * PIXELS_A_POINT,
    "stroke-dasharray": dashes.map((length) => length * PIXELS_A_POINT).join() || "none",
    "data-overlay": shape,
  });
  if (!casing) return [line];
  const wide = { stroke: css(casing), "stroke-width": casingWidth * PIXELS_A_POINT };
  return [svg("path", { ...common, ...wide }), line];
}

/** @param {Stroke} stroke */
export function sampleOf(stroke) {
  const d = { line: "M0 6H18", area: "M0 1H18V11H0Z", dots: "M9 6h0" }[stroke.shape];
  const size = { class: "gsp-sample", width: 18, height: 12 };
  return svg("svg", size, ...stroked(d, stroke));
}
