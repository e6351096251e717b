// A view whose state is in Python: of a widget, or in a served tab. It passes on what its reader
// does, and draws what comes back.

/** @import { Handlers, Marked, Message, MovingPoints, Pair, Scene, Shaders } from "../types.js" */
/** @import { RecordTooltip, Snapshot, TileTooltip } from "../types.js" */
/** @import { Event, Update } from "./channel.js" */
/** @import { PanelParts } from "./panels.js" */
import { MOST_SCALE, SEPARATOR } from "../conventions.js";
import { write } from "../dom.js";
import { Figure } from "../figure/figure.js";
import { Glide } from "../figure/glide.js";
import { Channel } from "./channel.js";
import { Panels } from "./panels.js";

/** @type {ImageBitmapOptions} Exact colours, and the quickest way to them. */
const AS_SENT = { colorSpaceConversion: "none", premultiplyAlpha: "none" };
const NEW_TICKS = 1.2; // A change of scale by this factor is worth other ticks.
const LAYING_OUT = "Laying out the records…";
const OF_POINTER = ["tooltip", "pinned", "marked"];
const OF_PANELS = [
  "controls",
  "choices",
  "histograms",
  "rows",
  "answer",
  "sheet",
  "tags",
  "address",
];

/** @typedef {{name: string, asker: string, key: string | null}} Download */

/**
 * @typedef {object} Link What differs between a notebook and a served tab.
 * @property {boolean} isAlone Whether the figure has its document to itself.
 * @property {(batch: object) => void} post
 * @property {(isStalled: boolean) => string} trouble What to say about the link, if anything.
 * @property {(download: Download, bytes: ArrayBuffer | undefined) => void} download
 * @property {() => void} [appear] With this, the figure is unseen until it has something to show.
 * @property {(text: string) => void} [address]
 */

/**
 * @typedef {object} NamedPoints `MovingPoints`, with the names of buffers in place of arrays.
 * @property {string} styles
 * @property {number} ink
 * @property {string} colors
 * @property {number} distortion
 * @property {Pair} extent
 * @property {{places: string, shifts: string, looks: string, grid: Pair, placeWeight: number, shiftWeight: number}[]} layouts
 */

/**
 * @typedef {object} OtherParts
 * @property {NamedPoints | null} moving
 * @property {RecordTooltip | TileTooltip | null} tooltip
 * @property {RecordTooltip | null} pinned
 * @property {Marked | null} marked
 * @property {Message | null} message
 * @property {[string, string][]} status
 * @property {string[]} notes
 * @property {boolean} isThinned Whether the last picture has only some of its pixels.
 * @property {string | null} address
 * @property {Download} [download]
 */

/** @typedef {Omit<Snapshot, "scene" | "layers"> & OtherParts & PanelParts} Parts */

export class View {
  #parts = /** @type {Parts} */ ({});
  #scene = /** @type {Scene} */ ({});
  /** @type {ImageBitmap[][]} The last picture, as its one layer. */
  #picture = [];
  /** @type {Map<string, ArrayBuffer | ArrayBufferView>} What the gliding points are made of. */
  #arrays = new Map();
  #isStale = false; // Whether the figure has yet to show the last update.
  #hasNewPicture = false;
  /** @type {Event | null} */
  #room = null;
  #scale = devicePixelRatio / Math.max(1, Math.floor(devicePixelRatio + 0.25));
  /** @type {Event[] | null} What `open` has been given, until the figure knows its room. */
  #opening = null;
  #isOpen = false;
  #unsaved = "";
  #link;
  #figure;
  #panels;
  #glide;

  /**
   * @param {Shaders} shaders
   * @param {Link} link
   */
  constructor(shaders, link) {
    this.#link = link;
    this.#glide = new Glide(shaders);
    this.channel = new Channel(
      link.post,
      (update) => this.#take(update).catch((error) => this.#figure.fail(error)),
      () => this.drawSoon(),
    );
    const figure = new Figure(this.#handlers(), link.isAlone);
    this.#figure = figure;
    this.root = figure.root;
    this.root.classList.toggle("gsp-waiting", Boolean(link.appear));
    figure.input.canZoomOut = () =>
      figure.area.isZoomed ||
      Boolean(this.#parts.controls?.find(({ id }) => id === "whole")?.enabled);
    this.#panels = new Panels(figure, this.channel);
    figure.tell({ text: LAYING_OUT, isError: false });
  }

  /**
   * Ask for all that there is to draw, as soon as the figure knows its room.
   * @param {Event[]} events Go with the request.
   */
  open(events = []) {
    this.#opening = this.#room ? null : events;
    if (!this.#room) return;
    const scale = { type: "scale", scale: this.#scale };
    const lost = this.channel.open([this.#room, scale, ...events, ...this.#panels.requests]);
    this.#isOpen = true;
    for (const { name } of lost) {
      this.#panels.offerName(`${name}`);
      this.#unsaved = `The selection for “${name}” did not reach the server. Select and tag again.`;
    }
  }

  close() {
    this.channel.close();
    this.#figure.close();
    this.#glide.rest();
  }

  /** @returns {Handlers} */
  #handlers() {
    const { channel } = this;
    const whole = (/** @type {Pair} */ pixel) => pixel.map(Math.floor);
    return {
      point: (pixel, snap) =>
        channel.move({ type: "point", pixel: pixel && whole(pixel), snap }, true),
      next: () => channel.send({ type: "next" }),
      pin: () => channel.send({ type: "pin" }),
      unpin: () => channel.send({ type: "unpin" }),
      outline: (pixels, joining) =>
        channel.send({ type: "outline", pixels: pixels.map(whole), joining }),
      along: (role, ends, joining) => channel.send({ type: "along", role, ends, joining }),
      clear: () => channel.send({ type: "clear" }),
      zoom: (notches, about) => channel.move({ type: "zoom", notches, about }, false),
      pan: (shares) => channel.move({ type: "pan", shares }, false),
      release: () => channel.send({ type: "release" }),
      legend: (colorIndex, joining) => channel.send({ type: "legend", colorIndex, joining }),
      search: (text, joining) => channel.send({ type: "search", text, joining }),
      key: (key) => (key === "T" ? this.#panels.toggleTable() : channel.send({ type: "key", key })),
      resize: (size, scale) => this.#resize(size, scale),
    };
  }

  /**
   * @param {Pair} size
   * @param {number | null} scale
   */
  #resize(size, scale) {
    const room = { type: "room", size, scale: devicePixelRatio };
    if (JSON.stringify(room) !== JSON.stringify(this.#room)) {
      this.#room = room;
      if (this.#isOpen) this.channel.move(room, true);
    }
    if (scale && Math.max(scale / this.#scale, this.#scale / scale) >= NEW_TICKS) {
      this.#scale = Math.min(scale, MOST_SCALE);
      if (this.#isOpen) this.channel.move({ type: "scale", scale: this.#scale }, true);
    }
    if (this.#opening) this.open(this.#opening);
  }

  /** @param {Update} update */
  async #take({ parts, scene, buffers }) {
    const pngs = [...buffers].filter(([name]) => name.startsWith("strip "));
    const { download, address, hasSelection, isThinned } = /** @type {Partial<Parts>} */ (parts);
    // After a release, a thinned picture would only take the cores from the exact one.
    const isOvertaken = (isThinned ?? this.#parts.isThinned) && this.channel.pending("release");
    const isDropped = pngs.length > 0 && this.#picture.length > 0 && Boolean(isOvertaken);
    if (isDropped) this.channel.move({ type: "drawn" }, true);
    else if (pngs.length) {
      const decoding = pngs.map(([, png]) => createImageBitmap(new Blob([png]), AS_SENT));
      const strips = await Promise.all(decoding);
      for (const old of this.#picture.flat()) old.close();
      this.#picture = [strips];
      this.#hasNewPicture = true;
    }
    if (download?.asker.startsWith(`${this.channel.name} `))
      this.#link.download(download, buffers.get("download"));
    if (typeof address === "string") this.#link.address?.(address);
    if (hasSelection !== undefined && !("keys" in parts)) this.#unsaved = "";
    Object.assign(this.#parts, parts);
    this.#scene = { ...this.#scene, ...scene };
    const isOfFigure = (/** @type {string} */ name) =>
      ![...OF_POINTER, ...OF_PANELS].includes(name);
    const hasNews = pngs.length > 0 || Object.keys({ ...parts, ...scene }).some(isOfFigure);
    this.#isStale ||= hasNews && (!isDropped || "isExact" in parts);
    if (this.#parts.moving) {
      const { styles, colors, layouts } = this.#parts.moving;
      const names = [styles, colors, ...layouts.flatMap((it) => [it.places, it.shifts, it.looks])];
      const known = new Map([...this.#arrays, ...buffers]);
      this.#arrays = new Map([...known].filter(([name]) => names.includes(name)));
    }
  }

  drawSoon() {
    this.#figure.atNextFrame(() => this.#draw());
  }

  #draw() {
    const [parts, scene, figure] = [this.#parts, this.#scene, this.#figure];
    if (this.#link.appear && !(this.#picture.length || parts.message)) return;
    this.#link.appear?.();
    this.root.classList.remove("gsp-waiting");
    if (parts.controls) this.#panels.show(parts);
    figure.tell(this.#message());
    if (!this.#picture.length) return;
    figure.input.letters = ["T", ...parts.keys.map(([key]) => key)];
    if (this.#isStale) {
      this.#isStale = false;
      const moving = parts.moving && this.#withArrays(parts.moving);
      const layers = moving
        ? [this.#glide.draw(moving, scene.size, parts.pointSize)]
        : this.#picture;
      if (!moving) this.#glide.rest();
      figure.show({ ...parts, scene, layers });
      if (this.#hasNewPicture) this.channel.move({ type: "drawn" }, true);
      this.#hasNewPicture = false;
      write(figure.status, parts.status.map(([phrase]) => phrase).join(SEPARATOR));
      figure.status.title = parts.status.map(([, meaning]) => meaning).join("\n");
    }
    figure.showTooltips(parts.tooltip, parts.pinned, parts.marked);
  }

  /** @returns {Message | null} */
  #message() {
    const [{ message, notes }, trouble] = [this.#parts, this.#link.trouble(this.channel.isStalled)];
    if (trouble) {
      const tag = this.channel.pending("tag");
      return {
        text: trouble + (tag ? ` The tag “${tag.name}” is not saved.` : ""),
        isError: Boolean(tag),
      };
    }
    if (this.#unsaved) return { text: this.#unsaved, isError: true };
    if (message) return message;
    if (!this.#picture.length) return { text: LAYING_OUT, isError: false };
    return notes.length ? { text: notes.join(" "), isError: false, isLasting: true } : null;
  }

  /**
   * @param {NamedPoints} named
   * @returns {MovingPoints}
   */
  #withArrays(named) {
    const layouts = named.layouts.map((layout) => ({
      ...layout,
      places: this.#array(layout.places, Uint16Array),
      shifts: this.#array(layout.shifts, Int16Array),
      looks: this.#array(layout.looks, Int16Array),
    }));
    const styles = this.#array(named.styles, Uint16Array);
    return { ...named, layouts, styles, colors: this.#array(named.colors, Uint8Array) };
  }

  /**
   * Return a buffer as an array. It is the same one each time, and so is uploaded once.
   * @template {ArrayBufferView} Typed
   * @param {string} name
   * @param {new (buffer: ArrayBuffer) => Typed} Type
   */
  #array(name, Type) {
    const found = this.#arrays.get(name);
    if (found instanceof ArrayBuffer) this.#arrays.set(name, new Type(found));
    return /** @type {Typed} */ (this.#arrays.get(name));
  }
}
