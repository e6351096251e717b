// The parts around a figure that Python fills: the controls, and what a selection holds.

/** @import { Message, Sheet } from "../types.js" */
/** @import { Figure } from "../figure/figure.js" */
/** @import { Channel } from "./channel.js" */
/** @import { Control } from "./controls.js" */
/** @import { Histogram } from "./histograms.js" */
/** @import { Listed } from "./rows.js" */
import { LONGEST_TAG } from "../conventions.js";
import { button, grouped, html, write } from "../dom.js";
import { joiningOf, KEYS } from "../figure/input.js";
import { drawSheet } from "../figure/media.js";
import { Controls } from "./controls.js";
import { drawHistograms } from "./histograms.js";
import { Rows } from "./rows.js";

const NO_SELECTION = "Select some records to name them, and to see what they hold.";
const TAG_HINT = "Select these records. Shift adds, and Ctrl narrows.";

/** @typedef {{texts: string[], bar: number, hint: string}} AnswerLine */
/** @typedef {{name: string, color: string | null, records: number}} Tag */

/**
 * @typedef {object} Answer
 * @property {[string, string][]} queries Each with its meaning.
 * @property {string | null} query The chosen one.
 * @property {string[]} headings
 * @property {AnswerLine[] | string} lines Or what to say in their place.
 */

/**
 * @typedef {object} PanelParts
 * @property {Control[]} controls
 * @property {[string, string[]][]} choices
 * @property {[string, string][]} keys
 * @property {boolean} hasSelection
 * @property {Message} selectionNote
 * @property {Tag[]} tags
 * @property {string} tagsFile
 * @property {Sheet | null} sheet
 * @property {Answer | null} answer
 * @property {Histogram[] | string | null} histograms
 * @property {Listed | null} rows
 */

export class Panels {
  #pages = { Controls: html("div"), Selection: html("div") };
  #tabs = Object.keys(this.#pages).map((name) => button(name, "", () => this.#choose(name)));
  #chosen = "Controls";
  #hadSelection = false;
  #opensByItself = true; // Whether a selection brings its page up, and takes it away again.
  #note = html("div");
  #name = html("input", {
    type: "text",
    placeholder: "Name the selection",
    "aria-label": "Tag name",
  });
  #tag = button("Tag", "Give the selected records this name (Enter).", () => this.#submit());
  #tags = html("div", { role: "group", "aria-label": "Tags" });
  #sheet = html("div");
  #answer = html("div", { role: "group", "aria-label": "Queries" });
  #histograms = html("div");
  #keys = html("dl");
  #table = button("Table", "List the selected rows below the plot (T).", () => this.toggleTable());
  #toggle = button("Panel", "Show or hide the controls.", () => this.#togglePanel());
  /** @type {Partial<PanelParts>} */
  #drawn = {};
  #figure;
  #channel;
  #controls;
  #rows;

  /**
   * @param {Figure} figure
   * @param {Channel} channel
   */
  constructor(figure, channel) {
    this.#figure = figure;
    this.#channel = channel;
    const places = {
      toolbar: html("div", { class: "gsp-group" }),
      panel: html("div"),
      tags: html("div"),
      downloads: html("div", { class: "gsp-menu" }),
    };
    this.#controls = new Controls(places, channel);
    this.#rows = new Rows(channel);
    const menu = html("details", {}, html("summary", {}, "Download"), places.downloads);
    places.downloads.addEventListener("click", ({ target }) => {
      if (target instanceof HTMLButtonElement) menu.open = false;
    });
    figure.root.addEventListener("pointerdown", ({ target }) => {
      if (target instanceof Node && !menu.contains(target)) menu.open = false;
    });
    figure.actions.append(places.toolbar, this.#table, menu, this.#toggle);
    figure.drawer.append(this.#rows.element);

    this.#name.maxLength = LONGEST_TAG;
    this.#name.addEventListener("keydown", ({ key, isComposing }) => {
      if (key === "Enter" && !isComposing) this.#submit();
    });
    const keys = html("details", {}, html("summary", {}, "Keys"), html("p", {}, KEYS), this.#keys);
    const naming = html("div", { class: "gsp-naming" }, this.#name, this.#tag);
    this.#pages.Controls.append(places.panel, keys);
    this.#pages.Selection.append(this.#note, naming, this.#tags, places.tags);
    this.#pages.Selection.append(this.#sheet, this.#answer, this.#histograms);
    for (const tab of this.#tabs) tab.setAttribute("role", "tab");
    for (const [name, page] of Object.entries(this.#pages)) {
      Object.assign(page, { role: "tabpanel", ariaLabel: name });
    }
    figure.panel.append(
      html("div", { role: "tablist" }, ...this.#tabs),
      ...Object.values(this.#pages),
    );
    figure.panel.hidden = false;
    this.#drawSwitches();
  }

  /** The events that say what is in view. */
  get requests() {
    const { panel, drawer } = this.#figure;
    const inView = {
      selection: !panel.hidden && this.#chosen === "Selection",
      rows: !drawer.hidden,
    };
    const panels = Object.entries(inView).flatMap(([name, isInView]) => (isInView ? [name] : []));
    return [{ type: "watch", panels }, this.#rows.request];
  }

  toggleTable() {
    this.#figure.drawer.hidden = !this.#figure.drawer.hidden;
    this.#rearrange();
  }

  /**
   * Put back into the field a name that has not been saved.
   * @param {string} name
   */
  offerName(name) {
    this.#name.value ||= name;
  }

  #togglePanel() {
    this.#figure.panel.hidden = !this.#figure.panel.hidden;
    this.#rearrange();
  }

  /** @param {string} name */
  #choose(name) {
    this.#chosen = name;
    this.#opensByItself = name === "Controls";
    this.#rearrange();
  }

  #rearrange() {
    this.#drawSwitches();
    this.#channel.send(this.requests[0]);
    this.#figure.redraw();
  }

  #drawSwitches() {
    for (const [n, [name, page]] of Object.entries(this.#pages).entries()) {
      page.hidden = name !== this.#chosen;
      this.#tabs[n].setAttribute("aria-selected", `${!page.hidden}`);
    }
    this.#table.setAttribute("aria-pressed", `${!this.#figure.drawer.hidden}`);
    this.#toggle.setAttribute("aria-pressed", `${!this.#figure.panel.hidden}`);
  }

  #submit() {
    if (!this.#name.value.trim()) return this.#name.focus();
    this.#channel.send({ type: "tag", name: this.#name.value });
    this.#name.value = "";
    this.#opensByItself = false; // Whoever tags goes on doing so.
  }

  /** @param {PanelParts} parts */
  show(parts) {
    const [before, channel] = [this.#drawn, this.#channel];
    this.#drawn = { ...parts };
    this.#controls.show(parts.controls, new Map(parts.choices));
    if (parts.hasSelection !== this.#hadSelection) {
      this.#hadSelection = parts.hasSelection;
      if (this.#opensByItself) this.#chosen = parts.hasSelection ? "Selection" : "Controls";
      this.#rearrange();
    }
    write(this.#note, parts.hasSelection ? parts.selectionNote.text : NO_SELECTION);
    this.#note.className = parts.selectionNote.isError ? "gsp-error" : "gsp-faint";
    this.#name.title = `Tags are saved in ${parts.tagsFile}`;
    this.#name.disabled = this.#tag.disabled = !parts.hasSelection;
    const { keys, tags, sheet, answer, histograms, rows } = parts;
    if (keys !== before.keys) {
      const lines = keys.map(([key, meaning]) => [html("dt", {}, key), html("dd", {}, meaning)]);
      this.#keys.replaceChildren(...lines.flat());
    }
    if (tags !== before.tags)
      this.#tags.replaceChildren(...tags.map((tag) => drawTag(tag, channel)));
    if (sheet !== before.sheet) {
      const turn = () => channel.send({ type: "sheet" });
      const mark = (/** @type {number | null} */ row) => channel.move({ type: "mark", row }, true);
      this.#sheet.replaceChildren(...(sheet ? drawSheet(sheet, turn, mark) : []));
    }
    if (answer !== before.answer)
      this.#answer.replaceChildren(...(answer ? drawAnswer(answer, channel) : []));
    if (histograms !== before.histograms)
      this.#histograms.replaceChildren(...(histograms ? drawHistograms(histograms, channel) : []));
    if (rows && rows !== before.rows) this.#rows.show(rows);
  }
}

/**
 * @param {Tag} tag
 * @param {Channel} channel
 */
function drawTag({ name, color, records }, channel) {
  const line = button("", TAG_HINT, (event) =>
    channel.send({ type: "tagged", name, joining: joiningOf(event) }),
  );
  line.className = "gsp-entry";
  if (color) line.append(html("i", { class: "gsp-swatch", style: `color: ${color}` }));
  line.append(html("span", {}, name), " ", html("small", {}, grouped(records)));
  return line;
}

/**
 * @param {Answer} answer
 * @param {Channel} channel
 */
function drawAnswer({ queries, query, headings, lines }, channel) {
  const choices = queries.map(([name, meaning]) => {
    const choice = button(name[0].toUpperCase() + name.slice(1), meaning, () =>
      channel.send({ type: "query", query: name === query ? null : name }),
    );
    choice.setAttribute("aria-pressed", `${name === query}`);
    return choice;
  });
  const row = html("div", { class: "gsp-row" }, ...choices);
  if (typeof lines === "string") return [row, html("small", {}, lines)];
  const cells = (/** @type {string[]} */ texts) => texts.map((text) => html("span", {}, text));
  const table = html("div", { class: "gsp-answer" }, html("small", {}, ...cells(headings)));
  for (const [line, { texts, bar, hint }] of lines.entries()) {
    const made = button("", `${hint} Click to plot.`, () => channel.send({ type: "follow", line }));
    made.style.backgroundSize = `${100 * bar}% 100%`;
    made.append(...cells(texts));
    table.append(made);
  }
  return [row, table];
}
