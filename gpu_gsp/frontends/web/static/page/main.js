// A page that stands alone. It shows its picture at once, and reads its records when all have come.

/** @import { Handlers, Joining, Key, Label, Pair, Scene, Shaders } from "../types.js" */
/** @import { Marked, RecordTooltip, TileTooltip } from "../types.js" */
/** @import { Pictures, StoredPictures } from "./pictures.js" */
/** @import { Records, StoredRecords } from "./records.js" */
/** @import { StoredTiles, Tiles } from "./tiles.js" */
import { FROM_OUTSIDE, MANY_MOVED, NO_RECORD } from "../conventions.js";
import { button, fill, html } from "../dom.js";
import { Figure } from "../figure/figure.js";
import { Glide } from "../figure/glide.js";
import { drawSheet } from "../figure/media.js";
import { download } from "./csv.js";
import { nearestCell, placesOf, recordTooltip } from "./hover.js";
import { readPictures, sheetOf } from "./pictures.js";
import { readRecords } from "./records.js";
import {
  describe,
  inRowOrder,
  inside,
  inTiles,
  matching,
  ofColors,
  withCounts,
} from "./selecting.js";
import { readTiles, tileAt } from "./tiles.js";
import { Transition } from "./transition.js";
import { veilOverCells, veilOverTiles } from "./veil.js";
import { withTicks, Zoom } from "./zoom.js";

const FLIP = 1500; // The milliseconds that Space takes from one end of the slider to the other.
const NO_SHEET = "Select some records to see their pictures.";
const MIDWAY = "Records can be read at the slider's right end.";

/**
 * @typedef {object} Stored What `document.py` writes.
 * @property {Scene} scene
 * @property {Label[]} labels
 * @property {string} description
 * @property {number} pointSize
 * @property {boolean} canSlide
 * @property {StoredRecords | null} records
 * @property {StoredTiles | null} tiles
 * @property {StoredPictures[]} pictures
 * @property {string[]} links
 */

/** @param {Shaders} shaders */
export async function start(shaders) {
  const picture = /** @type {HTMLImageElement} */ (document.querySelector("main img"));
  const isParsed = new Promise((done) => document.addEventListener("DOMContentLoaded", done));
  const stored = JSON.parse(document.getElementById("gsp-page")?.textContent ?? "");
  picture.hidden = true; // It is for readers without JavaScript, and would be reduced.
  if (!picture.complete) await new Promise((done) => picture.addEventListener("load", done));
  const page = new Page(stored, picture, shaders);
  await isParsed;
  await page.read();
}

class Page {
  /** @type {Records | null} */
  #records = null;
  /** @type {Tiles | null} */
  #tiles = null;
  /** @type {Pictures[]} */
  #pictures = [];
  /** @type {RecordTooltip | null} */
  #pinned = null;
  /** @type {Marked | null} */
  #marked = null;
  /** @type {Transition | null} */
  #transition = null;
  /** @type {Uint8Array | null} */
  #selected = null;
  /** @type {Set<number>} The legend entries that make up the selection. */
  #singledOut = new Set();
  /** @type {CanvasImageSource[]} The picture, and the veil of any selection. */
  #atRest;
  /** @type {CanvasImageSource[] | null} The points, while the slider is not at its end. */
  #midway = null;
  /** @type {Key | null} */
  #key;
  /** @type {{pixel: Pair, snap: number} | null} */
  #aim = null;
  /** What is said of the selection. */
  #note = "";
  #arePointsStale = false;
  #turn = 0;
  #flipping = 0;
  /** @type {(() => void)[]} What the reader did before the records were read. */
  #early = [];
  #slider = html("input", { type: "range", min: 0, max: 1, step: 0.01, value: 1 });
  #download = button("Download CSV", "Download the selected rows.", () => this.#save());
  #whole = button("Whole plot", "Undo all zoom (Home).", () => this.#press("Home"));
  #stored;
  #picture;
  #zoom;
  #glide;
  #figure;

  /**
   * @param {Stored} stored
   * @param {HTMLImageElement} picture
   * @param {Shaders} shaders
   */
  constructor(stored, picture, shaders) {
    this.#stored = stored;
    this.#picture = picture;
    this.#atRest = [picture];
    this.#key = stored.scene.key;
    this.#zoom = new Zoom(stored.scene.size);
    this.#glide = new Glide(shaders);
    const figure = new Figure(this.#handlers(), true);
    this.#figure = figure;
    if (!stored.records) figure.choose("Pan");
    else if (figure.input.tool !== "Pan") figure.choose("Lasso");
    figure.selecting.hidden = this.#download.hidden = !stored.records;
    this.#download.disabled = true;
    figure.panel.hidden = !stored.pictures.length;
    this.#drawSheet(0);
    figure.actions.append(this.#whole, this.#download);
    if (stored.canSlide) {
      this.#slider.setAttribute("aria-label", "From an ordinary plot to this one");
      this.#slider.addEventListener("input", () => {
        cancelAnimationFrame(this.#flipping);
        this.#slide();
      });
      const hint = { title: "Space on the plot glides from one end to the other." };
      figure.actions.after(html("label", hint, "Ordinary plot", this.#slider, "This plot"));
    }
    picture.replaceWith(figure.root);
    this.#draw();
  }

  async read() {
    const { records, tiles, pictures } = this.#stored;
    try {
      this.#tiles = tiles && (await readTiles(tiles));
      this.#pictures = await Promise.all(pictures.map(readPictures));
      this.#records = records && (await readRecords(records));
    } catch (error) {
      this.#figure.fail(error);
      return;
    }
    for (const act of this.#early.splice(0)) act();
    this.#slide();
    this.#figure.root.dataset.ready = "";
  }

  /**
   * Return a function that runs with the records: at once, or when they have been read.
   * @template {unknown[]} Arguments
   * @param {(records: Records, ...given: Arguments) => void} act
   */
  #withRecords(act) {
    const run = (/** @type {Arguments} */ ...given) => {
      if (this.#records) act(this.#records, ...given);
      else this.#early.push(() => this.#records && run(...given));
    };
    return run;
  }

  /** @returns {Handlers} */
  #handlers() {
    return {
      point: (pixel, snap) => {
        this.#aim = pixel && { pixel, snap };
        this.#turn = 0;
        this.#hover();
      },
      next: () => {
        this.#turn++;
        this.#hover();
      },
      pin: () => this.#togglePin(),
      unpin: () => {
        this.#pinned = null;
        this.#hover();
      },
      along: () => {},
      clear: () => this.#select(null),
      outline: this.#withRecords((records, pixels, joining) =>
        this.#outline(records, pixels, joining),
      ),
      zoom: (notches, about) => {
        this.#zoom.by(notches, about);
        this.#drawSoon();
      },
      pan: (shares) => {
        this.#zoom.pan(shares);
        this.#drawSoon();
      },
      release: () => {},
      legend: this.#withRecords((records, colorIndex, joining) => {
        const [before, adds] = [this.#singledOut, joining === "add"];
        if (joining === "narrow" || (adds && this.#selected && !before.size)) {
          this.#join(ofColors(records, new Set([colorIndex])), joining);
          return;
        }
        const chosen = new Set(adds || (before.size === 1 && before.has(colorIndex)) ? before : []);
        if (!chosen.delete(colorIndex)) chosen.add(colorIndex);
        this.#select(ofColors(records, chosen));
        this.#singledOut = chosen;
      }),
      search: this.#withRecords((records, text, joining) => {
        const { mask, values } = matching(records, text);
        const among = joining === "narrow" ? this.#selected : null;
        if (mask.some((isFound, n) => isFound && (among?.[n] ?? 1)))
          this.#join(mask, joining, values);
        else
          this.#note = fill(NO_RECORD, { records: among ? "selected record" : "record", values });
        this.#slide();
      }),
      key: (key) => this.#press(key),
      resize: (_, scale) => scale && this.#drawSoon(),
    };
  }

  /** @param {string} key */
  #press(key) {
    if (key === "Esc") this.#select(null);
    if (key === "Home") this.#zoom.reset();
    if (key === "Space" && this.#stored.canSlide) this.#flip();
    this.#drawSoon();
  }

  #hover() {
    const isStill = !this.#midway;
    this.#figure.showTooltips(
      this.#tooltip(),
      isStill ? this.#pinned : null,
      isStill ? this.#marked : null,
    );
  }

  /** Pin the record that is pointed at, or let go of it. Tell whether there is one. */
  #togglePin() {
    const tooltip = this.#tooltip();
    const record = tooltip && "heading" in tooltip ? tooltip : null;
    this.#pinned = record?.heading === this.#pinned?.heading ? null : record;
    this.#hover();
    return record !== null;
  }

  /** @returns {RecordTooltip | TileTooltip | null} */
  #tooltip() {
    const [aim, records, { scene, pointSize, links }] = [this.#aim, this.#records, this.#stored];
    if (!aim || this.#midway) return null;
    const [x, y] = [Math.floor(aim.pixel[0]), scene.size[1] - 1 - Math.floor(aim.pixel[1])];
    if (this.#tiles) return tileAt(this.#tiles, [x, y]);
    /** @type {Pair} */
    const under = [Math.floor(x / pointSize), Math.floor(y / pointSize)];
    const cell =
      records && nearestCell(records, under, Math.max(1, Math.floor(aim.snap / pointSize)));
    const shown = {
      layers: this.#atRest,
      height: scene.size[1],
      pointSize,
      selected: this.#selected,
      links,
      pictures: this.#pictures,
    };
    return records && cell && recordTooltip(records, cell, this.#turn, shown);
  }

  /** @param {number} turn Which of the selection's pictures to show. */
  #drawSheet(turn) {
    const [records, selected, [pictures]] = [this.#records, this.#selected, this.#pictures];
    this.#marked = null;
    if (!(records && selected && pictures))
      return this.#figure.panel.replaceChildren(html("small", {}, NO_SHEET));
    const { sheet, byRow } = sheetOf(records, pictures, inRowOrder(records, selected), turn);
    const mark = (/** @type {number | null} */ number) => {
      const hasCells = number !== null && !this.#tiles;
      this.#marked = hasCells
        ? { number, places: placesOf(records, byRow.get(number) ?? -1) }
        : null;
      this.#hover();
    };
    const parts = drawSheet(sheet, () => this.#drawSheet(turn + 1), mark);
    this.#figure.panel.replaceChildren(html("div", { role: "group" }, ...parts));
  }

  /**
   * @param {Records} records
   * @param {Pair[]} pixels
   * @param {Joining} joining
   */
  #outline(records, pixels, joining) {
    if (this.#midway || (pixels.length === 1 && this.#togglePin())) return;
    if (pixels.length === 1 && !this.#tiles) return joining === "replace" && this.#select(null);
    const { scene, pointSize } = this.#stored;
    /** @type {Pair[]} */
    const cells = pixels.map(([x, y]) => [
      Math.floor(x / pointSize),
      Math.floor((scene.size[1] - 1 - Math.floor(y)) / pointSize),
    ]);
    const tiles = this.#tiles;
    const { mask, shareMoved } = tiles
      ? inTiles(records, tiles, cells, scene.size)
      : inside(records, cells);
    this.#join(mask, joining);
    if (!this.#selected && pixels.length > 1) this.#note = "No record is inside that outline.";
    if (shareMoved < MANY_MOVED || !this.#selected) return;
    this.#note += ` ${fill(FROM_OUTSIDE, { percent: Math.round(100 * shareMoved) })}`;
  }

  /**
   * @param {Uint8Array} mask
   * @param {Joining} joining
   * @param {string} values Those by which the rows of the mask were chosen, if they were.
   */
  #join(mask, joining, values = "") {
    const before = joining === "replace" ? null : this.#selected;
    this.#select(
      before ? mask.map((is, n) => (joining === "add" ? is | before[n] : is & before[n])) : mask,
      before ? "" : values,
    );
  }

  /**
   * @param {Uint8Array | null} mask
   * @param {string} values
   */
  #select(mask, values = "") {
    const [records, tiles, { scene, pointSize }] = [this.#records, this.#tiles, this.#stored];
    if (!records) return;
    const selected = mask?.includes(1) ? mask : null;
    this.#selected = selected;
    this.#singledOut = new Set();
    this.#key = selected && scene.key ? withCounts(scene.key, records, selected) : scene.key;
    this.#note = selected ? describe(records, selected, values) : "";
    this.#download.disabled = !selected;
    this.#drawSheet(0);
    this.#atRest = [this.#picture];
    if (selected && tiles)
      this.#atRest.push(veilOverTiles(this.#picture, records, tiles, selected, scene));
    else if (selected)
      this.#atRest.push(veilOverCells(this.#picture, records, selected, scene, pointSize));
    this.#slide();
  }

  #save() {
    const stem = decodeURIComponent(location.pathname.split("/").at(-1) ?? "").replace(
      /\.html?$/i,
      "",
    );
    if (this.#records && this.#selected)
      download(
        this.#records,
        inRowOrder(this.#records, this.#selected),
        `${stem || "plot"}-selected.csv`,
      );
  }

  /** Glide to the other end of the slider. */
  #flip() {
    const [from, started] = [this.#slider.valueAsNumber, performance.now()];
    const duration = matchMedia("(prefers-reduced-motion)").matches ? 1e-3 : FLIP;
    const step = () => {
      const share = Math.min((performance.now() - started) / duration, 1);
      this.#slider.valueAsNumber = from + share * ((from > 0.5 ? 0 : 1) - from);
      this.#slide();
      if (share < 1) this.#flipping = requestAnimationFrame(step);
    };
    cancelAnimationFrame(this.#flipping);
    this.#flipping = requestAnimationFrame(step);
  }

  /** Have the points drawn again, where the slider says. */
  #slide() {
    this.#arePointsStale = true;
    this.#drawSoon();
  }

  #drawSoon() {
    this.#figure.atNextFrame(() => this.#draw());
  }

  #draw() {
    const [{ scene, labels, description, pointSize, tiles }, figure] = [this.#stored, this.#figure];
    const [position, { lenses, factor }] = [this.#slider.valueAsNumber, this.#zoom];
    if (this.#records && this.#arePointsStale) this.#drawPoints(this.#records, position);
    const transition = this.#midway && this.#transition;
    const warp = transition ? transition.shares(position)[0] : 1;
    const midway = transition && scene.summary.length && transition.describe(position);
    const summary = midway ? [midway] : scene.summary;
    const enlarged = factor > 1 && summary.length ? [`enlarged ${factor}×`] : [];
    this.#whole.disabled = factor === 1;
    figure.show({
      scene: {
        ...withTicks(scene, lenses, figure.area.unit * factor, warp),
        key: this.#key,
        summary: [...summary, ...enlarged],
      },
      labels: transition ? [] : labels,
      layers: this.#midway ?? this.#atRest,
      ...{ description, pointSize, lenses, hasTiles: Boolean(tiles), isExact: true, canZoom: true },
      ...{ draggable: [], followsRoom: false },
    });
    this.#hover();
  }

  /**
   * @param {Records} records
   * @param {number} position
   */
  #drawPoints(records, position) {
    const { scene, pointSize } = this.#stored;
    this.#arePointsStale = false;
    this.#midway = null;
    let text = this.#note;
    if (position < 1) {
      this.#transition ??= new Transition(records, scene, pointSize);
      const points = this.#transition.points(position, this.#selected);
      this.#midway = [this.#glide.draw(points, scene.size, pointSize)];
      text = `${this.#transition.describe(position)}. ${MIDWAY}`;
    }
    this.#figure.tell(text ? { text, isError: false } : null);
  }
}
