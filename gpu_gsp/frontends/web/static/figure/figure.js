// A whole figure: the toolbar, the plot area with its frame and key, and the lines of text.
// It draws snapshots, and passes on what its reader does. Every front end in a browser has one.

/** @import { Handlers, Key, Marked, Message, Pair, Snapshot } from "../types.js" */
/** @import { RecordTooltip, TileTooltip } from "../types.js" */
import {
  ALONG_HINT,
  KEY_NOTCHES,
  LONGEST_TEXT,
  NOT_IN_VIEW,
  SEPARATOR,
  TOOLS,
} from "../conventions.js";
import { button, css, fill, grouped, html, svg, write } from "../dom.js";
import { followDrags } from "./along.js";
import { Area } from "./area.js";
import { drawFrame } from "./frame.js";
import { Input, joiningOf, KEYS } from "./input.js";
import { drawKey } from "./key.js";
import { Marks } from "./marks.js";
import { FRAME, heightFor, inDevicePixels, NARROW, Room } from "./room.js";

// In CSS pixels.
const [BAR_LENGTH, BAR_MARGINS, PADDING] = [280, 64, 6];
const [LEAST_HEIGHT, LEAST_WIDTH, LEAST_SIDE_HEIGHT, ROOMY] = [200, 640, 420, 1000];
const [NARROW_SHARE, NARROW_SHAPE] = [0.62, 1.2]; // Of the window's height, and of the width.
const ON_GRID = 0.05; // Of a pixel of the grid.
const TOO_LARGE = "The picture is larger than its room. Scroll, or press Fit.";
const REDUCED = "Reduced to fit, so records blend into each other. Press Fit to part them.";
const HINT = "Point at a record to read it, drag to select, and scroll to zoom.";
const EMBEDDED_HINT =
  "Point at a record to read it, and drag to select. Hold Ctrl and scroll to zoom.";
const TOUCH_HINT = "Tap a record to read it, and pinch to zoom.";
const STILL_HINT = "Point at a record to read it, and click or drag to select.";
const PANELS_HINT = "Click a panel to open it, or drag to select in all panels.";
const TILE_HINT = "Point at a tile to read it.";

export class Figure {
  /** Where the owner puts its buttons. */
  actions = html("div", { class: "gsp-group" });
  /** Its part of the side, below the legend. */
  panel = html("div", { class: "gsp-panel", hidden: "" });
  /** Its part below the plot. */
  drawer = html("div", { class: "gsp-drawer", hidden: "" });
  /** Its status line. */
  status = html("div", { class: "gsp-status", role: "status" });
  /** The buttons and the box that need records. */
  selecting = html("div", { class: "gsp-group" });
  root = html("div", { class: "gsp" });
  area = new Area();

  #title = html("div", { class: "gsp-title" });
  #toolbar = html("div", { class: "gsp-toolbar" });
  #titles = [html("div", { class: "gsp-x-title" }), html("div", { class: "gsp-y-title" })];
  #message = html("div", { class: "gsp-message", "aria-live": "polite" });
  #frame = svg("svg", { class: "gsp-over", "aria-hidden": "true" });
  #handles = ["x", "y"].map((role) => html("div", { "data-along": role, title: ALONG_HINT }));
  #stage = html("div", { class: "gsp-stage" });
  #plot = html("div", { class: "gsp-plot" }, this.#titles[1], this.#stage, this.#titles[0]);
  #key = html("div", { class: "gsp-key", role: "group", "aria-label": "Legend" });
  #side = html("div", { class: "gsp-side" }, this.#key, this.panel);
  #summary = html("div", { class: "gsp-summary" });
  #caption = html("div", { class: "gsp-caption" });
  #footer = html("div", { class: "gsp-footer" }, this.#summary, this.status);
  #spoken = html("div", { class: "gsp-unseen", "aria-live": "polite" });
  #tools = TOOLS.map((tool) => button(tool, `${tool} (${tool[0]})`, () => this.choose(tool)));
  #fit = button("Fit", "Reduce a large picture to its room.", () => this.#toggleFit());
  #room = new Room();
  #request = 0;
  #isFitted = true;
  #isTooLarge = false;
  /** @type {Snapshot | null} */
  #snapshot = null;
  /** @type {Message | null} */
  #told = null;
  /** @type {unknown[]} What the key was drawn for. */
  #keyDrawn = [];
  #closing = new AbortController();
  #handlers;
  #isAlone;
  #marks;
  #zooms;

  /**
   * @param {Handlers} handlers
   * @param {boolean} isAlone Whether it has its document to itself.
   */
  constructor(handlers, isAlone) {
    this.#handlers = handlers;
    this.#isAlone = isAlone;
    const [{ root, area }, { canvas }] = [this, this.area];
    this.#marks = new Marks(root, area, handlers.unpin);
    const key = (/** @type {string} */ name) =>
      name === "Esc" && this.#marks.pin.contents ? handlers.unpin() : handlers.key(name);
    this.input = new Input(area, { ...handlers, key }, () => this.#drawMarks());
    this.input.ownsWheel = () => this.#ownsWheel();
    canvas.setAttribute("aria-description", KEYS);
    canvas.addEventListener("focus", () => this.#drawMessage());
    canvas.addEventListener("blur", () => this.#drawMessage());
    canvas.addEventListener("pointerenter", () => this.#snap());
    for (const [n, handle] of this.#handles.entries()) {
      followDrags(handle, canvas, n === 1, (...drag) => handlers.along("xy"[n], ...drag));
    }

    this.selecting.append(...this.#tools, ...searchBox(handlers));
    this.#zooms = [KEY_NOTCHES, -KEY_NOTCHES].map((notches) => {
      const name = notches > 0 ? "Zoom in" : "Zoom out";
      const made = button(notches > 0 ? "+" : "−", name, () => handlers.zoom(notches, [0.5, 0.5]));
      made.setAttribute("aria-label", name);
      return made;
    });
    const zoom = html("div", { class: "gsp-group" }, ...this.#zooms, this.#fit);
    this.#toolbar.append(this.selecting, zoom, this.actions);
    this.#stage.append(canvas, this.#frame, this.#marks.element, ...this.#handles);
    const main = html("div", { class: "gsp-main" }, this.#plot, this.#message, this.drawer);
    root.append(this.#title, this.#toolbar, html("div", { class: "gsp-body" }, main, this.#side));
    root.append(this.#footer, this.#caption, this.#spoken);
    // Or JupyterLab would take a key here for one of its own, and perhaps delete the cell.
    root.addEventListener("focusin", ({ target }) => {
      if (target instanceof Element) target.setAttribute("data-lm-suppress-shortcuts", "true");
    });
    this.#follow();
    this.choose(isTouched() ? "Pan" : TOOLS[0]);
  }

  /** Follow the room that the figure has, and the theme around it. */
  #follow() {
    const { signal } = this.#closing;
    let sizes = "";
    const observer = new ResizeObserver(() => {
      const now = `${this.root.clientWidth} ${this.#toolbar.offsetHeight}`;
      if (sizes !== now) requestAnimationFrame(() => this.redraw());
      sizes = now;
      this.#snap();
    });
    observer.observe(this.root);
    signal.addEventListener("abort", () => observer.disconnect());
    window.addEventListener("resize", () => this.redraw(), { signal });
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
    this.#snapshot = snapshot;
    this.area.draw(snapshot);
    this.redraw();
  }

  /**
   * @param {RecordTooltip | TileTooltip | null} tooltip That of the pointer.
   * @param {RecordTooltip | null} pinned
   * @param {Marked | null} marked
   */
  showTooltips(tooltip, pinned, marked) {
    const marks = this.#marks;
    [marks.hover.contents, marks.pin.contents, marks.marked] = [tooltip, pinned, marked];
    this.#drawMarks();
    this.#drawMessage();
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
    this.#isFitted = !this.#isFitted;
    this.redraw();
  }

  /** Tell whether the wheel zooms by itself. It does not where it could scroll something. */
  #ownsWheel() {
    const isTop = this.#isAlone && window.parent === window && !this.root.matches(".gsp-narrow");
    return !this.root.matches(".gsp-scrolls") && (isTop || this.area.canvas.matches(":focus"));
  }

  /** Lay everything out again. An owner calls this after it has opened or closed a part. */
  redraw() {
    const [snapshot, { root, area }] = [this.#snapshot, this];
    if (!root.clientWidth) return;
    this.#followTheme();
    if (snapshot) this.#drawTexts(snapshot);
    const margin = this.#lay();
    if (snapshot) {
      this.#frame.replaceChildren(...drawFrame(snapshot.scene, snapshot.labels, area, margin));
      this.#drawKey(snapshot.scene.key, snapshot.draggable.includes("color"));
    }
    this.#drawMessage();
    this.#snap();
    this.#drawMarks();
  }

  /** @param {Snapshot} snapshot */
  #drawTexts({ scene, pointSize, hasTiles, canZoom, draggable }) {
    this.root.style.setProperty("--gsp-plot-paper", css(scene.paper));
    this.root.style.setProperty("--gsp-plot-ink", css(scene.ink));
    Object.assign(this.input, { canZoom, step: Input.stepFor(pointSize, hasTiles) });
    for (const zoom of this.#zooms) zoom.disabled = !canZoom;
    for (const [n, handle] of this.#handles.entries()) handle.hidden = !draggable.includes("xy"[n]);
    write(this.#title, scene.title);
    const [x, y] = [scene.x, scene.y].map((axis) => (scene.hasAxes ? axis.title : ""));
    write(this.#titles[0], x && (scene.x.isInverted ? `←  ${x}` : `${x}  →`));
    write(this.#titles[1], y && `${scene.y.isInverted ? "↓" : "↑"}  ${y}`);
    write(this.#summary, scene.summary.join(SEPARATOR));
    write(this.#caption, scene.caption);
  }

  /**
   * Size the side, and return the box that is left for the plot area with its axes.
   * @returns {Pair}
   */
  #box() {
    const { root } = this;
    const width = root.clientWidth - 2 * PADDING;
    const [isNarrow, height] = [width < NARROW, heightFor(width, this.#isAlone)];
    root.classList.toggle("gsp-narrow", isNarrow);
    root.classList.toggle("gsp-roomy", width >= ROOMY);
    if (isNarrow) {
      this.#side.style.width = "";
      // A phone's window shrinks while its keyboard is up, so there the screen decides.
      const tallest = NARROW_SHARE * (isTouched() ? screen.availHeight : height);
      return [width, Math.floor(Math.max(Math.min(tallest, NARROW_SHAPE * width), LEAST_HEIGHT))];
    }
    const key = this.#room.keyWidth(this.#snapshot?.scene.key);
    root.style.setProperty("--gsp-entry", `${key}px`);
    this.#side.style.width = this.panel.hidden ? `${key}px` : "";
    const texts = [this.#title, this.#toolbar, this.drawer, this.#footer, this.#caption];
    const rest = texts.reduce(
      (sum, part) => sum + part.getBoundingClientRect().height,
      2 * PADDING,
    );
    return [width - this.#side.offsetWidth, Math.floor(Math.max(height - rest, LEAST_HEIGHT))];
  }

  /** Size the plot area, tell the owner of its room, and return the margin to its left. */
  #lay() {
    const [{ root, area }, snapshot] = [this, this.#snapshot];
    const [box, margin] = [this.#box(), this.#room.margin(snapshot?.scene)];
    const [right, below] = margin ? [FRAME.right, FRAME.below] : [FRAME.right / 2, 0];
    const frame = [margin + right, 2 * FRAME.title + FRAME.above + below];
    /** @type {Pair} */
    const room = [Math.max(box[0] - frame[0], 1), Math.max(box[1] - frame[1], 1)];
    const before = area.unit;
    this.#isTooLarge = area.fit(room, this.#isFitted);
    this.#handlers.resize(inDevicePixels(room), area.unit === before ? null : 1 / area.unit);
    this.#fit.disabled = !this.#isTooLarge;
    this.#fit.setAttribute("aria-pressed", `${this.#isTooLarge && this.#isFitted}`);
    root.classList.toggle("gsp-scrolls", this.#isTooLarge && !this.#isFitted);

    const [width, height] = area.extent;
    const needed = [Math.max(width + frame[0], LEAST_WIDTH), height + frame[1]];
    const fills = !snapshot || snapshot.followsRoom;
    const [across, up] = box.map((side, n) =>
      fills ? side : Math.min(side, Math.ceil(needed[n])),
    );
    Object.assign(this.#plot.style, { width: `${across}px`, height: `${up}px` });
    const hasPanel = !this.panel.hidden;
    const least = Math.min(box[1], hasPanel ? LEAST_SIDE_HEIGHT : 1.4 * BAR_LENGTH);
    root.style.setProperty("--gsp-side", `${Math.max(up, least) + this.drawer.offsetHeight}px`);
    this.#stage.style.margin = `${FRAME.above}px ${right}px ${below}px ${margin}px`;
    this.#handles[1].style.width = `${margin}px`;
    Object.assign(this.#titles[0].style, { marginLeft: `${margin}px`, width: `${width}px` });
    for (const over of [this.#frame, this.#marks.element]) {
      Object.assign(over.style, { width: `${width}px`, height: `${height}px` });
    }
    root.style.setProperty("--gsp-y-title", `${this.#titles[1].offsetWidth}px`);
    return margin;
  }

  /**
   * @param {Key | null} key
   * @param {boolean} isDraggable
   */
  #drawKey(key, isDraggable) {
    const isFlat = !this.panel.hidden || this.root.matches(".gsp-narrow");
    const room = isFlat
      ? this.#side.clientWidth || this.#plot.offsetWidth
      : this.#plot.offsetHeight;
    const length = Math.min((isFlat ? 1.5 : 1) * BAR_LENGTH, room - BAR_MARGINS);
    const drawn = [key, isFlat, length, isDraggable, this.area.magnification];
    if (drawn.every((value, n) => value === this.#keyDrawn[n])) return;
    this.#keyDrawn = drawn;
    const focused = this.#key.querySelector(":focus")?.getAttribute("data-color-index");
    const { legend, along } = this.#handlers;
    const look = { length, isFlat, unit: this.area.magnification, choose: legend };
    this.#key.hidden = !key;
    this.#key.replaceChildren(
      ...(key ? drawKey(key, { ...look, along: isDraggable ? along : undefined }) : []),
    );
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
      if (Math.abs(at * grid - Math.round(at * grid)) < ON_GRID) continue; // Or a tie could flip.
      const natural = at - (Number.parseFloat(style.getPropertyValue(side)) || 0);
      style.setProperty(side, `${Math.round(natural * grid) / grid - natural}px`);
    }
  }

  #drawMessage() {
    const [{ area }, { marked }, told] = [this, this.#marks, this.#told];
    let hint = isTouched() ? TOUCH_HINT : this.#ownsWheel() ? HINT : EMBEDDED_HINT;
    if (this.#snapshot && !this.#snapshot.canZoom)
      hint = this.#snapshot.scene.panels.length ? PANELS_HINT : STILL_HINT;
    if (this.#snapshot?.hasTiles) hint = TILE_HINT;
    if (area.canvas.matches(":focus-visible")) hint = KEYS;
    if (this.#isTooLarge && this.#snapshot?.isExact) hint = this.#isFitted ? REDUCED : TOO_LARGE;
    const isLost = marked && !marked.places.length;
    if (isLost) hint = fill(NOT_IN_VIEW, { number: grouped(marked.number) });
    const message = isLost ? null : told;
    this.#message.classList.toggle("gsp-error", Boolean(message?.isError));
    this.#message.classList.toggle("gsp-faint", !message && hint !== KEYS);
    this.#message.classList.toggle("gsp-lasting", Boolean(message?.isLasting));
    this.#message.setAttribute("role", message?.isError ? "alert" : "note");
    const caveat = message?.isLasting && hint === REDUCED ? `${hint} ` : "";
    write(this.#message, message ? caveat + message.text : hint);
  }

  /** Draw the tooltips and the outline, and show which tool is chosen. */
  #drawMarks() {
    const { area, input } = this;
    for (const tool of this.#tools) {
      tool.setAttribute("aria-pressed", `${tool.textContent === input.tool}`);
    }
    // With nothing to pan, a finger scrolls the document.
    const scrolls = input.tool === "Pan" && !input.canZoomOut();
    area.canvas.style.touchAction = scrolls ? "pan-x pan-y" : "none";
    area.canvas.style.cursor = input.tool === "Pan" ? "grab" : "crosshair";
    this.#marks.draw(input.marks, input.isPointing, this.#snapshot?.pointSize ?? 1);
    const { drawn } = this.#marks.hover;
    if (drawn && area.canvas.matches(":focus-visible"))
      write(this.#spoken, drawn.element.innerText);
  }
}

/** @param {Handlers} handlers */
function searchBox(handlers) {
  const search = html("input", { type: "search", placeholder: "Search", "aria-label": "Search" });
  search.maxLength = LONGEST_TEXT;
  search.addEventListener("keydown", (event) => {
    const text = search.value.trim();
    if (event.key === "Enter" && text) handlers.search(text, joiningOf(event));
  });
  const clear = button("Clear", "Clear the selection (Esc).", () => {
    search.value = "";
    handlers.clear();
  });
  return [search, clear];
}

function isTouched() {
  return matchMedia("(pointer: coarse)").matches;
}
