// A view of a widget. It passes on what its reader does, and draws what the kernel sends back.

/** @import { Handlers, Message, MovingPoints, Pair, Scene, Shaders, Snapshot } from "../types.js" */
/** @import { RecordTooltip, TileTooltip } from "../types.js" */
/** @import { Model, Update } from "./channel.js" */
/** @import { Control } from "./controls.js" */
import { html, write } from "../dom.js";
import { Figure } from "../figure/figure.js";
import { Glide } from "../figure/glide.js";
import { Channel } from "./channel.js";
import { Controls } from "./controls.js";

const STALLED = {
  text: "Waiting for the kernel. If it has been restarted, run this cell again.",
  isError: false,
};
const NEW_TICKS = 1.2; // A change of scale by this factor is worth other ticks.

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
 * @property {Message | null} message
 * @property {[string, string][]} status
 * @property {string[]} notes
 * @property {Control[]} controls
 * @property {[string, string[]][]} choices
 */

/** @typedef {Omit<Snapshot, "scene" | "layers"> & OtherParts} Parts */

/**
 * Return what anywidget expects of a module.
 * @param {Shaders} shaders
 */
export function widget(shaders) {
  return {
    render(/** @type {{model: Model, el: HTMLElement}} */ { model, el }) {
      const view = new View(model, el, shaders);
      return () => view.close();
    },
  };
}

class View {
  #parts = /** @type {Parts} */ ({});
  #scene = /** @type {Scene} */ ({});
  /** @type {ImageBitmap[]} The last picture. */
  #picture = [];
  /** @type {Map<string, ArrayBuffer | ArrayBufferView>} What the gliding points are made of. */
  #arrays = new Map();
  #isStale = false; // Whether the figure has yet to show the last update.
  #hasNewPicture = false;
  #scale = devicePixelRatio / Math.max(1, Math.floor(devicePixelRatio + 0.25));
  #poster;
  #channel;
  #figure;
  #controls;
  #glide;

  /**
   * @param {Model} model
   * @param {HTMLElement} host
   * @param {Shaders} shaders
   */
  constructor(model, host, shaders) {
    const png = new Blob([/** @type {DataView<ArrayBuffer>} */ (model.get("_poster"))], {
      type: "image/png",
    });
    const alt = "The plot. It can be explored while its kernel is running.";
    this.#poster = html("img", { class: "gsp-poster", alt, src: URL.createObjectURL(png) });
    host.append(this.#poster);
    host.style.width = "100%";
    this.#glide = new Glide(shaders);
    this.#channel = new Channel(
      model,
      (update) => this.#take(update).catch((error) => this.#figure.fail(error)),
      () => this.#drawSoon(),
    );
    this.#figure = new Figure(this.#handlers());
    this.#figure.input.canZoomOut = () =>
      this.#figure.area.isZoomed ||
      Boolean(this.#parts.controls?.find(({ label }) => label === "Whole plot")?.enabled);
    this.#controls = new Controls(this.#figure, this.#channel);
    this.#channel.open({ type: "scale", scale: this.#scale });
  }

  close() {
    URL.revokeObjectURL(this.#poster.src);
    this.#channel.close();
    this.#figure.close();
    this.#glide.rest();
  }

  /** @returns {Handlers} */
  #handlers() {
    const channel = this.#channel;
    const whole = (/** @type {Pair} */ pixel) => pixel.map(Math.floor);
    return {
      point: (pixel, snap) =>
        channel.move({ type: "point", pixel: pixel && whole(pixel), snap }, true),
      next: () => channel.send({ type: "next" }),
      outline: (pixels, joining) =>
        channel.send({ type: "outline", pixels: pixels.map(whole), joining }),
      zoom: (notches, about) => channel.move({ type: "zoom", notches, about }, false),
      pan: (shares) => channel.move({ type: "pan", shares }, false),
      release: () => channel.send({ type: "release" }),
      legend: (colorIndex, joining) => channel.send({ type: "legend", colorIndex, joining }),
      search: (text) => channel.send({ type: "search", text }),
      key: (key) => channel.send({ type: "key", key }),
      rescale: (scale) => {
        if (Math.max(scale / this.#scale, this.#scale / scale) < NEW_TICKS) return;
        this.#scale = scale;
        channel.send({ type: "scale", scale });
      },
    };
  }

  /** @param {Update} update */
  async #take({ parts, scene, buffers }) {
    const png = buffers.get("picture");
    if (png) {
      const exactly = /** @type {const} */ ({ colorSpaceConversion: "none" });
      const bitmap = await createImageBitmap(new Blob([png]), exactly);
      this.#picture[0]?.close();
      this.#picture = [bitmap];
      this.#hasNewPicture = true;
      buffers.delete("picture");
    }
    Object.assign(this.#parts, parts);
    this.#scene = { ...this.#scene, ...scene };
    const isHover = Object.keys({ ...parts, ...scene }).every((name) => name === "tooltip");
    this.#isStale ||= Boolean(png) || !isHover;
    if (this.#parts.moving) {
      const { styles, colors, layouts } = this.#parts.moving;
      const names = [styles, colors, ...layouts.flatMap((it) => [it.places, it.shifts, it.looks])];
      const known = new Map([...this.#arrays, ...buffers]);
      this.#arrays = new Map([...known].filter(([name]) => names.includes(name)));
    }
  }

  #drawSoon() {
    this.#figure.atNextFrame(() => this.#draw());
  }

  #draw() {
    const [parts, scene, figure] = [this.#parts, this.#scene, this.#figure];
    if (!(this.#picture.length || parts.message)) return;
    if (this.#poster.isConnected) this.#poster.replaceWith(figure.root);
    this.#controls.show(parts.controls ?? [], new Map(parts.choices));
    const note = parts.notes?.length ? { text: parts.notes.join(" "), isError: false } : null;
    figure.tell(this.#channel.isStalled ? STALLED : (parts.message ?? note));
    if (!this.#picture.length) return;
    if (this.#isStale) {
      this.#isStale = false;
      const moving = parts.moving && this.#withArrays(parts.moving);
      const layers = moving
        ? [this.#glide.draw(moving, scene.size, parts.pointSize)]
        : this.#picture;
      if (!moving) this.#glide.rest();
      figure.show({ ...parts, scene, layers });
      if (this.#hasNewPicture) this.#channel.send({ type: "drawn" });
      this.#hasNewPicture = false;
      write(figure.status, parts.status.map(([phrase]) => phrase).join("  ·  "));
      figure.status.title = parts.status.map(([, meaning]) => meaning).join("\n");
    }
    figure.showTooltip(parts.tooltip);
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
