// Draw the controls that the kernel describes. Each keeps its element, and so the focus or a drag.

/** @import { Channel } from "./channel.js" */
/** @import { Figure } from "../figure/figure.js" */
import { button, html, write } from "../dom.js";

/**
 * @typedef {object} Control
 * @property {"button" | "slider" | "dropdown" | "text"} type
 * @property {string} name Its section, a slash, and what it is called there.
 * @property {"toolbar" | "top" | "more"} place
 * @property {string} label
 * @property {string} hint
 * @property {boolean} enabled Of a button.
 * @property {boolean} lit Of a button.
 * @property {string} shown The value of a slider, a dropdown or a text field, as text.
 * @property {string} example What an empty text field shows.
 * @property {number} value Of a slider.
 * @property {number} top Of a slider.
 */

/** @typedef {{element: HTMLElement, update: (control: Control, texts: string[]) => void}} Drawn */

export class Controls {
  /** @type {Map<string, Drawn>} */
  #drawn = new Map();
  /** @type {Map<string, HTMLElement>} */
  #rows = new Map();
  #top = html("div", { class: "gsp-row" });
  #more = html("div");
  #figure;
  #channel;

  /**
   * @param {Figure} figure
   * @param {Channel} channel
   */
  constructor(figure, channel) {
    this.#figure = figure;
    this.#channel = channel;
    const more = html("details", {}, html("summary", {}, "More controls"), this.#more);
    figure.controls.append(this.#top, more);
  }

  /**
   * @param {Control[]} controls
   * @param {Map<string, string[]>} choices The entries of each dropdown.
   */
  show(controls, choices) {
    /** @type {Map<HTMLElement, HTMLElement[]>} */
    const children = new Map([this.#top, this.#more].map((parent) => [parent, []]));
    const known = this.#drawn;
    this.#drawn = new Map();
    for (const control of controls) {
      const key = `${control.type} ${control.name}`;
      const drawn = known.get(key) ?? MAKERS[control.type](control, this.#channel);
      this.#drawn.set(key, drawn);
      drawn.element.title = control.hint;
      drawn.update(control, choices.get(control.name) ?? []);
      const row = control.place === "toolbar" ? this.#figure.actions : this.#rowOf(control);
      if (!children.has(row)) {
        children.set(row, []);
        if (control.place !== "toolbar")
          children.get(control.place === "top" ? this.#top : this.#more)?.push(row);
      }
      children.get(row)?.push(drawn.element);
    }
    for (const [parent, wanted] of children) arrange(parent, wanted);
  }

  /** @param {Control} control */
  #rowOf({ name }) {
    const [section] = name.split("/");
    const row =
      this.#rows.get(section) ??
      html("div", { class: "gsp-row", role: "group", "aria-label": section });
    this.#rows.set(section, row);
    return row;
  }
}

/**
 * Give an element these children, and move none that is in its place.
 * @param {HTMLElement} parent
 * @param {Element[]} wanted
 */
function arrange(parent, wanted) {
  for (const child of [...parent.children]) if (!wanted.includes(child)) child.remove();
  for (const [n, child] of wanted.entries()) {
    if (parent.children[n] !== child) parent.insertBefore(child, parent.children[n] ?? null);
  }
}

/** @type {Record<Control["type"], (control: Control, channel: Channel) => Drawn>} */
const MAKERS = {
  button({ name }, channel) {
    const element = button("", "", () =>
      channel.send({ type: "control", control: name, value: null }),
    );
    return {
      element,
      update({ label, enabled, lit }) {
        write(element, label);
        element.disabled = !enabled;
        // A button is known to be a switch once it has been on.
        if (lit || element.hasAttribute("aria-pressed"))
          element.setAttribute("aria-pressed", `${lit}`);
      },
    };
  },

  slider({ name, label }, channel) {
    const input = html("input", { type: "range", min: 0, "aria-label": label });
    const output = html("output", { "aria-hidden": "true" });
    let [isHeld, longest] = [false, 0];
    input.addEventListener("input", () => {
      isHeld = true;
      channel.move({ type: "control", control: name, value: input.valueAsNumber }, true);
    });
    for (const end of ["change", "pointerup", "pointercancel"]) {
      input.addEventListener(end, () => {
        if (isHeld) channel.send({ type: "release" });
        isHeld = false;
      });
    }
    return {
      element: html("label", {}, label, input, output),
      update({ shown, value, top }) {
        write(output, shown);
        // It never narrows, or the controls after it would jump back and forth during a drag.
        longest = Math.max(longest, shown.length);
        output.style.width = `${longest}ch`;
        input.setAttribute("aria-valuetext", shown);
        if (isHeld || channel.isWaiting) return;
        Object.assign(input, {
          max: top,
          step: top > 1 && Number.isInteger(top) ? 1 : 0.01,
          value,
        });
      },
    };
  },

  text({ name, label, example }, channel) {
    const input = html("input", {
      type: "text",
      placeholder: example,
      spellcheck: "false",
      "aria-label": label,
    });
    input.addEventListener("keydown", ({ key }) => {
      if (key === "Enter") channel.send({ type: "control", control: name, value: input.value });
    });
    let known = "";
    return {
      element: html("label", {}, label, input),
      update({ shown }) {
        if (shown !== known) input.value = shown; // Otherwise what was typed stays.
        known = shown;
      },
    };
  },

  dropdown({ name, label }, channel) {
    const select = html("select", { "aria-label": label });
    select.addEventListener("focus", () => channel.send({ type: "open", control: name }));
    select.addEventListener("change", () => {
      channel.send({ type: "control", control: name, value: select.value });
    });
    /** @type {[string[], string]} */
    let listed = [[], ""];
    return {
      element: html("label", {}, label, select),
      update({ shown }, texts) {
        const isSame =
          texts.length === listed[0].length && texts.every((it, n) => it === listed[0][n]);
        if (!isSame || shown !== listed[1]) {
          select.replaceChildren();
          if (!texts.includes(shown))
            select.append(html("option", { value: shown, hidden: "" }, shown));
          for (const text of texts) select.append(html("option", { value: text }, text));
          select.value = shown;
        } else if (!channel.isWaiting && select.value !== shown) {
          select.value = shown; // The choice has been refused.
        }
        listed = [texts, shown];
      },
    };
  },
};
