// What lies over the plot area for a moment: the outline, tooltips, and the marks of their records.

/** @import { Marked, RecordTooltip, TileTooltip } from "../types.js" */
/** @import { Area } from "./area.js" */
/** @import { Drawn } from "./tooltip.js" */
import { button, svg } from "../dom.js";
import { cased, drawTooltip, guides, placeTooltip } from "./tooltip.js";

/** One tooltip. Its element lasts for as long as its contents, so that a link can be clicked. */
class Shown {
  /** @type {RecordTooltip | TileTooltip | null} */
  contents = null;
  /** @type {Drawn | null} */
  drawn = null;
  /** @type {unknown[]} */
  #drawnFor = [];

  /**
   * Bring the tooltip up to date, and tell whether it has a new element.
   * @param {boolean} isShown
   * @param {Area} area
   * @param {number} pointSize
   */
  renew(isShown, area, pointSize) {
    const contents = isShown ? this.contents : null;
    const drawnFor = [contents, pointSize, ...area.toCss([0, 0]), ...area.toCss([1, 1])];
    if (drawnFor.every((value, n) => value === this.#drawnFor[n])) return false;
    this.#drawnFor = drawnFor;
    this.drawn?.element.remove();
    this.drawn = contents && drawTooltip(contents, area, pointSize);
    return Boolean(this.drawn);
  }
}

export class Marks {
  element = svg("svg", { class: "gsp-over gsp-marks", "aria-hidden": "true" });
  hover = new Shown();
  pin = new Shown();
  /** @type {Marked | null} The record that is pointed at in a list. */
  marked = null;
  #root;
  #area;
  #unpin;

  /**
   * @param {HTMLElement} root
   * @param {Area} area
   * @param {() => void} unpin
   */
  constructor(root, area, unpin) {
    this.#root = root;
    this.#area = area;
    this.#unpin = unpin;
  }

  /**
   * @param {string} outline An SVG path.
   * @param {boolean} isPointing
   * @param {number} pointSize
   */
  draw(outline, isPointing, pointSize) {
    const [{ hover, pin, marked }, area] = [this, this.#area];
    const [pointed, pinned] = [hover, pin].map(({ contents }) =>
      contents && "heading" in contents ? contents.heading : null,
    );
    if (pin.renew(true, area, pointSize) && pin.drawn) {
      const close = button("×", "Close (Esc)", this.#unpin);
      close.setAttribute("aria-label", "Close");
      pin.drawn.element.classList.add("gsp-pinned");
      pin.drawn.element.append(close);
      this.#root.append(pin.drawn.element);
    }
    if (hover.renew(isPointing && !(pinned && pinned === pointed), area, pointSize) && hover.drawn)
      this.#root.append(hover.drawn.element);
    const drawn = [pin.drawn, hover.drawn].filter((one) => one !== null);
    for (const one of drawn) placeTooltip(one, area);
    const paths = [outline, guides(marked?.places ?? [], area, pointSize)];
    this.element.replaceChildren(...cased([...paths, ...drawn.map(({ marks }) => marks)].join("")));
  }
}
