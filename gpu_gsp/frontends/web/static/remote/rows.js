// The table of the selected rows. It has only the lines in view, however many rows there are.

/** @import { Channel } from "./channel.js" */
import { MISSING, NO_ROWS, SORT_HINT } from "../conventions.js";
import { button, clamp, html, write } from "../dom.js";

const [LINE, LINES] = [20, 8]; // The style sheet has the same numbers.
const TALLEST = 1e6; // Pixels that can be scrolled through. Browsers have limits.

/**
 * @typedef {object} Listed
 * @property {string[]} headings
 * @property {number} records
 * @property {number} first
 * @property {[number, (string | null)[]][]} lines Each with its row's number.
 * @property {string} error
 */

export class Rows {
  #head = html("tr");
  #body = html("tbody");
  #table = html(
    "table",
    { "aria-label": "Selected rows" },
    html("thead", {}, this.#head),
    this.#body,
  );
  #length = html("div", {}, this.#table);
  #empty = html("small");
  element = html("div", { class: "gsp-rows", tabindex: 0 }, this.#empty, this.#length);
  #first = 0;
  #last = 0; // The greatest `first`.
  #scrolledTo = 0;
  #headings = "";
  #channel;

  /** @param {Channel} channel */
  constructor(channel) {
    this.#channel = channel;
    const { element } = this;
    element.addEventListener("scroll", () => {
      if (Math.abs(element.scrollTop - this.#scrolledTo) < 1) return;
      this.#scrolledTo = element.scrollTop;
      const share = element.scrollTop / (element.scrollHeight - element.clientHeight);
      this.#ask(Math.round(share * this.#last));
    });
    // Among many rows a pixel is several lines, so the wheel and the keys count lines themselves.
    const step = (/** @type {Event} */ event, /** @type {number | undefined} */ lines) => {
      if (!(lines && this.#last * LINE > TALLEST)) return;
      event.preventDefault();
      this.#ask(this.#first + Math.sign(lines) * Math.ceil(Math.abs(lines)));
      this.#moveBar();
    };
    element.addEventListener(
      "wheel",
      (event) => step(event, event.shiftKey ? 0 : event.deltaY / (event.deltaMode ? 1 : LINE)),
      { passive: false },
    );
    element.addEventListener("keydown", (event) =>
      step(event, { ArrowDown: 1, ArrowUp: -1, PageDown: LINES, PageUp: -LINES }[event.key]),
    );
    this.#body.addEventListener("pointerleave", () => this.#mark(null));
  }

  /** The event that asks for the lines in view. */
  get request() {
    return { type: "rows", first: this.#first, count: LINES };
  }

  /** @param {Listed} listed */
  show({ headings, records, first, lines, error }) {
    write(this.#empty, error || (records ? "" : NO_ROWS));
    this.#length.hidden = Boolean(this.#empty.textContent);
    this.#last = Math.max(records - LINES, 0);
    this.#length.style.height = `calc(100% + ${Math.min(this.#last * LINE, TALLEST)}px)`;
    if (first === 0 && this.#first > 0 && !this.#channel.pending("rows")) {
      this.#first = 0; // It is another list.
      this.#moveBar();
    }
    if (JSON.stringify(headings) !== this.#headings) {
      this.#headings = JSON.stringify(headings);
      const sorters = headings.map((text, heading) =>
        button(text, SORT_HINT, () => this.#channel.send({ type: "sort", heading })),
      );
      this.#head.replaceChildren(...sorters.map((sorter) => html("th", {}, sorter)));
    }
    this.#body.replaceChildren(...lines.map((line) => this.#line(...line)));
    // Columns only ever widen, so that they stay put while the table scrolls.
    const cells = /** @type {HTMLElement[]} */ ([...this.#head.children]);
    const widths = cells.map((cell) => cell.offsetWidth);
    for (const [n, cell] of cells.entries()) cell.style.minWidth = `${widths[n]}px`;
  }

  /**
   * @param {number} row
   * @param {(string | null)[]} texts
   */
  #line(row, texts) {
    const cells = texts.map((text, n) =>
      html("td", { class: text === null || n === 0 ? "gsp-faint" : "" }, text ?? MISSING),
    );
    const line = html("tr", {}, ...cells);
    line.addEventListener("pointerenter", () => this.#mark(row));
    return line;
  }

  /** @param {number | null} row */
  #mark(row) {
    this.#channel.move({ type: "mark", row }, true);
  }

  /** @param {number} first */
  #ask(first) {
    this.#first = clamp(first || 0, 0, this.#last);
    this.#channel.move(this.request, true);
  }

  #moveBar() {
    const { element } = this;
    const range = element.scrollHeight - element.clientHeight;
    element.scrollTop = (range * this.#first) / Math.max(this.#last, 1);
    this.#scrolledTo = element.scrollTop;
  }
}
