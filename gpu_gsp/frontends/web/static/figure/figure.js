// A whole figure: the toolbar, the plot area with its frame and key, and the lines of text.
// It draws snapshots, and passes on what its reader does. Pages and widgets each have one.

/** @import { Handlers, Key, Message, RecordTooltip, Snapshot, TileTooltip } from "../types.js" */
import { button, clamp, css, html, svg, viewOf, write } from "../dom.js";
import { Area } from "./area.js";
import { drawFrame, TICK_ROOM, widthOf } from "./frame.js";
import { Input, KEYS, TOOLS } from "./input.js";
import { drawKey } from "./key.js";
import { cased, drawTooltip, placeTooltip } from "./tooltip.js";

const SEPARATOR = "  ·  ";
// In CSS pixels.
const [LEAST_MARGIN, MOST_MARGIN, RIGHT_MARGIN, BELOW] = [44, 180, 20, 28];
const [KEY_WIDTH, BAR_WIDTH, BAR_LENGTH] = [150, 80, 280];
const [TEXT_HEIGHT, SPARE, LEAST_ROOM] = [110, 24, 240];
const OPENS_FITTED = 1500; // Pixels on a side. A corner of such a picture would not show its shape.
const TOO_LARGE = "The picture is larger than the window. Scroll, or press Fit.";
const REDUCED = "Reduced to fit, so records blend into each other. Press Fit again to part them.";
const HINT = "Point at a record to read it, drag to select, and scroll to zoom.";
const TILE_HINT = "Point at a tile to read it.";

export class Figure {
  /** Where the owner puts its controls. */
  controls = html("div", { class: "gsp-controls" });
  /** Where it puts its buttons. */
  actions = html("div", { class: "gsp-group" });
  /** Where a widget has its status line. */
  status = html("div", { class: "gsp-status", role: "status" });
  /** The buttons and the box that need records. */
  selecting = html("div", { class: "gsp-group" });
  area = new Area();

  #title = html("div", { class: "gsp-title" });
  #titles = [html("div", { class: "gsp-x-title" }), html("div", { class: "gsp-y-title" })];
  #message = html("div", { class: "gsp-message", "aria-live": "polite" });
  #frame = svg("svg", { class: "gsp-over", "aria-hidden": "true" });
  #marks = svg("svg", { class: "gsp-over gsp-marks", "aria-hidden": "true" });
  #stage = html("div", { class: "gsp-stage" }, this.area.canvas, this.#frame, this.#marks);
  #key = html("div", { class: "gsp-key", role: "group", "aria-label": "Legend" });
  #summary = html("div", { class: "gsp-summary" });
  #spoken = html("div", { class: "gsp-unseen", "aria-live": "polite" });
  #tools = TOOLS.map((tool) => button(tool, `${tool} (${tool[0]})`, () => this.choose(tool)));
  #fit = button("Fit", "Reduce the picture to the window.", () => this.#toggleFit());
  #request = 0;
  /** @type {number | null} While "Fit" is on: the height of all but the plot area and its key. */
  #textHeight = null;
  #isTooLarge = false;
  #margin = { width: 0, axis: "" };
  /** @type {Snapshot | null} */
  #snapshot = null;
  /** @type {RecordTooltip | TileTooltip | null} */
  #tooltip = null;
  /** @type {HTMLElement | null} */
  #tooltipElement = null;
  /** @type {Message | null} */
  #told = null;
  /** @type {unknown[]} What the key was drawn for. */
  #keyDrawn = [];
  #closing = new AbortController();
  #handlers;
  #zooms;

  /** @param {Handlers} handlers */
  constructor(handlers) {
    this.#handlers = handlers;
    this.input = new Input(this.area, handlers, () => this.#drawMarks());
    this.area.canvas.setAttribute("aria-description", KEYS);
    this.area.canvas.addEventListener("focus", () => this.#drawMessage());
    this.area.canvas.addEventListener("blur", () => this.#drawMessage());
    this.area.canvas.addEventListener("pointerenter", () => this.#snap());

    const search = html("input", { type: "search", placeholder: "Search", "aria-label": "Search" });
    search.addEventListener("keydown", ({ key }) => {
      if (key === "Enter" && search.value.trim()) handlers.search(search.value.trim());
    });
    const clear = button("Clear", "Clear the selection (Esc).", () => {
      search.value = "";
      handlers.key("Esc");
    });
    this.selecting.append(...this.#tools, search, clear);
    const zoom = html("div", { class: "gsp-group" });
    this.#zooms = [3, -3].map((notches) => {
      const name = notches > 0 ? "Zoom in" : "Zoom out";
      const made = button(notches > 0 ? "+" : "−", name, () => handlers.zoom(notches, [0.5, 0.5]));
      made.setAttribute("aria-label", name);
      return made;
    });
    zoom.append(...this.#zooms, this.#fit);

    const toolbar = html("div", { class: "gsp-toolbar" }, this.selecting, zoom, this.actions);
    const [xTitle, yTitle] = this.#titles;
    const plot = html("div", { class: "gsp-plot" }, yTitle, this.#stage, xTitle);
    const body = html("div", { class: "gsp-body" }, plot, this.#key);
    this.root = html("div", { class: "gsp" });
    // Or JupyterLab would take a key here for one of its own, and perhaps delete the cell.
    this.root.addEventListener("focusin", ({ target }) => {
      if (target instanceof Element) target.setAttribute("data-lm-suppress-shortcuts", "true");
    });
    this.root.append(this.#title, this.controls, toolbar, this.#message, body);
    this.root.append(this.#summary, this.status, this.#spoken);
    this.#follow();
    this.choose(matchMedia("(pointer: coarse)").matches ? "Pan" : TOOLS[0]);
  }

  /** Follow the room that the figure has, and the theme around it. */
  #follow() {
    const { signal } = this.#closing;
    let width = 0;
    const observer = new ResizeObserver(() => {
      if (width !== this.root.clientWidth) requestAnimationFrame(() => this.#redraw());
      width = this.root.clientWidth;
      this.#snap();
    });
    observer.observe(this.root);
    signal.addEventListener("abort", () => observer.disconnect());
    window.addEventListener("resize", () => this.#redraw(), { signal });
    window.addEventListener("scroll", () => this.#drawMarks(), { signal, capture: true });
    // The root inherits its colour. By the style sheet, a change of that is a transition, and the
    // root's return is an animation: JupyterLab hides everything while it changes the theme.
    for (const end of ["transitionend", "animationend"]) {
      this.root.addEventListener(end, () => this.#followTheme());
    }
  }

  /** Be dark if the host's text is light. That holds in any notebook, whatever its markup. */
  #followTheme() {
    const levels = getComputedStyle(this.root).color.match(/[\d.]+/g) ?? [];
    const [red, green, blue] = levels.map(Number);
    this.root.classList.toggle("gsp-dark", 0.2 * red + 0.7 * green + 0.1 * blue > 128);
  }

  close() {
    this.#closing.abort();
    cancelAnimationFrame(this.#request);
  }

  /**
   * Call a function once before the next frame, however often this is called. Show its error.
   * @param {() => void} draw
   */
  atNextFrame(draw) {
    if (this.#request) return;
    this.#request = requestAnimationFrame(() => {
      this.#request = 0;
      try {
        draw();
      } catch (error) {
        this.fail(error);
      }
    });
  }

  /** @param {string} tool */
  choose(tool) {
    this.input.tool = tool;
    this.#drawMarks();
  }

  /** @param {Snapshot} snapshot */
  show(snapshot) {
    const isLarge = Math.max(...snapshot.scene.size) >= OPENS_FITTED;
    if (isLarge && !this.#snapshot) this.#textHeight = TEXT_HEIGHT;
    this.#snapshot = snapshot;
    this.area.draw(snapshot);
    this.#redraw();
  }

  /** @param {RecordTooltip | TileTooltip | null} tooltip */
  showTooltip(tooltip) {
    this.#tooltip = tooltip;
    this.#drawMarks();
  }

  /** @param {Message | null} message */
  tell(message) {
    this.#told = message;
    this.#drawMessage();
  }

  /** @param {unknown} error */
  fail(error) {
    this.tell({ text: error instanceof Error ? error.message : `${error}`, isError: true });
  }

  #toggleFit() {
    const { root } = this;
    const key = root.dataset.key === "beside" ? 0 : this.#key.offsetHeight;
    const rest = root.offsetHeight - this.area.extent[1] - key + SPARE;
    this.#textHeight = this.#textHeight === null ? rest : null;
    this.#redraw();
    root.scrollIntoView({ block: "nearest" });
  }

  #redraw() {
    if (!this.#snapshot) return;
    const [{ scene, labels, pointSize, hasTiles, canZoom }, { root, area }] = [
      this.#snapshot,
      this,
    ];
    this.#followTheme();
    root.style.setProperty("--gsp-plot-paper", css(scene.paper));
    root.style.setProperty("--gsp-plot-ink", css(scene.ink));
    Object.assign(this.input, { canZoom, step: Input.stepFor(pointSize, hasTiles) });
    for (const each of this.#zooms) each.disabled = !canZoom;
    write(this.#title, scene.title);
    const [x, y] = [scene.x, scene.y].map((axis) => (scene.hasAxes ? axis.title : ""));
    write(this.#titles[0], x && (scene.x.isInverted ? `←  ${x}` : `${x}  →`));
    write(this.#titles[1], y && `${scene.y.isInverted ? "↓" : "↑"}  ${y}`);
    write(this.#summary, [scene.summary.join(SEPARATOR), scene.caption].filter(Boolean).join("\n"));

    const margin = this.#lay(scene.hasAxes && !scene.panels.length ? this.#roomForTicks() : 0);
    this.#frame.replaceChildren(...drawFrame(scene, labels, area, margin));
    this.#drawMessage();
    this.#drawMarks();
    this.#snap();
  }

  /** Return the room for the labels of y. It never shrinks, so that a glide leaves the plot put. */
  #roomForTicks() {
    const { title, ticks } = /** @type {Snapshot} */ (this.#snapshot).scene.y;
    const widest = Math.max(0, ...ticks.map(({ label }) => widthOf(label)));
    const least = this.#margin.axis === title ? this.#margin.width : LEAST_MARGIN;
    this.#margin = { width: clamp(Math.ceil(widest + TICK_ROOM), least, MOST_MARGIN), axis: title };
    return this.#margin.width;
  }

  /**
   * Size the plot area, and put the key beside it, or else under or above it.
   * @param {number} margin The room to the left of the plot area, which is returned.
   */
  #lay(margin) {
    const [{ root, area }, { scene }] = [this, /** @type {Snapshot} */ (this.#snapshot)];
    const right = margin && RIGHT_MARGIN;
    const width = this.#message.clientWidth || window.innerWidth;
    const across = Math.max(width - margin - right, 1);
    const up = Math.max(viewOf(root).height - (this.#textHeight ?? TEXT_HEIGHT), LEAST_ROOM);
    const before = area.unit;
    const mustFit = this.#textHeight !== null;
    area.fit([across, up], mustFit);
    const [plotWidth, plotHeight] = area.extent;
    this.#isTooLarge = !mustFit && (plotWidth > across || plotHeight > up);
    if (area.unit !== before) this.#handlers.rescale(1 / area.unit);
    this.#fit.hidden = !(this.#isTooLarge || mustFit);
    this.#fit.setAttribute("aria-pressed", `${mustFit}`);
    this.#stage.style.margin = `6px ${right}px ${margin && BELOW}px ${margin}px`;
    Object.assign(this.#titles[0].style, { marginLeft: `${margin}px`, width: `${plotWidth}px` });
    for (const over of [this.#frame, this.#marks]) {
      Object.assign(over.style, { width: `${plotWidth}px`, height: `${plotHeight}px` });
    }

    const isTall = this.#isTooLarge && plotHeight > up;
    const isBeside = across - plotWidth >= (scene.key?.entries.length ? KEY_WIDTH : BAR_WIDTH);
    root.dataset.key = isBeside ? "beside" : isTall ? "above" : "below";
    root.classList.toggle("gsp-scrolls", this.#isTooLarge && plotWidth > across);
    root.classList.toggle("gsp-tall", isTall);
    // Above the plot, a summary that lost a line would make that jump.
    this.#summary.style.minHeight = isTall ? `${this.#summary.offsetHeight}px` : "";
    this.#key.style.maxHeight = isBeside
      ? `${Math.max(plotHeight + BELOW, 1.4 * BAR_LENGTH)}px`
      : "";
    this.#drawKey(
      scene.key,
      !isBeside,
      isBeside ? BAR_LENGTH : Math.min(1.5 * BAR_LENGTH, width - 60),
    );
    return margin;
  }

  /**
   * @param {Key | null} key
   * @param {boolean} isFlat
   * @param {number} length
   */
  #drawKey(key, isFlat, length) {
    const drawn = [key, isFlat, length, this.area.magnification];
    if (drawn.every((each, n) => each === this.#keyDrawn[n])) return;
    this.#keyDrawn = drawn;
    const focused = this.#key.querySelector(":focus")?.getAttribute("data-color-index");
    const look = { length, isFlat, unit: this.area.magnification, choose: this.#handlers.legend };
    this.#key.hidden = !key;
    this.#key.replaceChildren(...(key ? drawKey(key, look) : []));
    const again = focused && this.#key.querySelector(`button[data-color-index="${focused}"]`);
    if (again instanceof HTMLElement) again.focus({ preventScroll: true });
  }

  /** Move the plot area onto the pixel grid, wherever the text above it has ended. */
  #snap() {
    const { style } = this.#stage;
    const { left, top } = this.area.canvas.getBoundingClientRect();
    const ratio = window.devicePixelRatio;
    const grid = Number.isInteger(ratio) ? 1 : ratio;
    for (const [side, at] of Object.entries({ left, top })) {
      const natural = at - (Number.parseFloat(style.getPropertyValue(side)) || 0);
      style.setProperty(side, `${Math.round(natural * grid) / grid - natural}px`);
    }
  }

  #drawMessage() {
    let hint = this.#snapshot?.hasTiles ? TILE_HINT : HINT;
    if (this.#isTooLarge) hint = TOO_LARGE;
    if (this.area.canvas.matches(":focus-visible")) hint = KEYS;
    if (this.area.isBlended) hint = REDUCED;
    this.#message.classList.toggle("gsp-error", Boolean(this.#told?.isError));
    this.#message.classList.toggle("gsp-faint", !this.#told);
    this.#message.setAttribute("role", this.#told?.isError ? "alert" : "note");
    write(this.#message, this.#told?.text ?? hint);
  }

  /** Draw the tooltip and the outline, and show which tool is chosen. */
  #drawMarks() {
    const { area, input } = this;
    for (const each of this.#tools) {
      each.setAttribute("aria-pressed", `${each.textContent === input.tool}`);
    }
    // With nothing to pan, a finger scrolls the document.
    const scrolls = input.tool === "Pan" && !input.canZoomOut();
    area.canvas.style.touchAction = scrolls ? "pan-x pan-y" : "none";
    area.canvas.style.cursor = input.tool === "Pan" ? "grab" : "crosshair";
    const tooltip = input.isPointing && this.#tooltip;
    const drawn = tooltip && this.#snapshot && drawTooltip(tooltip, area, this.#snapshot.pointSize);
    this.#tooltipElement?.remove();
    this.#tooltipElement = drawn ? drawn.element : null;
    this.#marks.replaceChildren(...cased(input.marks + (drawn ? drawn.marks : "")));
    if (!drawn) return;
    this.root.append(drawn.element);
    placeTooltip(drawn, area);
    if (area.canvas.matches(":focus-visible")) write(this.#spoken, drawn.element.innerText);
  }
}
