// Draw the controls that Python describes. Each keeps its element, and so the focus or a drag.

/** @import { Channel } from "./channel.js" */
import { LONGEST_TEXT } from "../conventions.js";
import { button, html, write } from "../dom.js";

/**
 * @typedef {object} Control
 * @property {"button" | "slider" | "dropdown" | "list" | "text"} type
 * @property {string} id
 * @property {"toolbar" | "panel" | "tags" | "downloads"} place
 * @property {string} heading What it stands under there, if anything.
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
  #sections = new Map();
  #places;
  #channel;

  /**
   * @param {Record<Control["place"], HTMLElement>} places
   * @param {Channel} channel
   */
  constructor(places, channel) {
    this.#places = places;
    this.#channel = channel;
  }

  /**
   * @param {Control[]} controls
   * @param {Map<string, string[]>} choices The entries of each dropdown.
   */
  show(controls, choices) {
    /** @type {Map<HTMLElement, HTMLElement[]>} */
    const children = new Map(Object.values(this.#places).map((place) => [place, []]));
    const known = this.#drawn;
    this.#drawn = new Map();
    for (const control of controls) {
      const key = `${control.type} ${control.id} ${control.type === "button" || control.label}`;
      const drawn = known.get(key) ?? MAKERS[control.type](control, this.#channel);
      this.#drawn.set(key, drawn);
      drawn.element.title = control.hint;
      drawn.element.dataset.control = control.id;
      drawn.update(control, choices.get(control.id) ?? []);
      const section = this.#sectionOf(control);
      if (!children.has(section)) {
        children.set(section, []);
        children.get(this.#places[control.place])?.push(section);
      }
      children.get(section)?.push(drawn.element);
    }
    for (const [parent, wanted] of children) arrange(parent, wanted);
  }

  /** @param {Control} control */
  #sectionOf({ place, heading }) {
    const named = heading ? { role: "group", "aria-label": heading } : undefined;
    const key = `${place} ${heading}`;
    const section = this.#sections.get(key) ?? html("div", { class: "gsp-section", ...named });
    this.#sections.set(key, section);
    return section;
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
  button({ id }, channel) {
    const element = button("", "", () =>
      channel.send({ type: "control", control: id, value: null }),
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

  slider({ id, label }, channel) {
    const input = html("input", { type: "range", min: 0, "aria-label": label });
    const output = html("output", { "aria-hidden": "true" });
    let isHeld = false;
    input.addEventListener("input", () => {
      isHeld = true;
      channel.move({ type: "control", control: id, value: input.valueAsNumber }, true);
    });
    for (const end of ["change", "pointerup", "pointercancel"]) {
      input.addEventListener(end, () => {
        if (isHeld) channel.send({ type: "release" });
        isHeld = false;
      });
    }
    return {
      element: html("label", { class: "gsp-slider" }, label, output, input),
      update({ shown, value, top }) {
        write(output, shown);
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

  text({ id, label, example }, channel) {
    const input = html("input", {
      type: "text",
      placeholder: example,
      spellcheck: "false",
      maxlength: LONGEST_TEXT,
      "aria-label": label,
    });
    input.addEventListener("keydown", ({ key }) => {
      if (key === "Enter") channel.send({ type: "control", control: id, value: input.value });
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

  list({ id, label }, channel) {
    const entries = html("div", { class: "gsp-list" });
    const element = html("details", {}, html("summary", {}, label), entries);
    element.addEventListener("toggle", () => channel.send({ type: "open", control: id }));
    let listed = "";
    return {
      element,
      update(_, texts) {
        if (texts.join("\n") === listed) return;
        listed = texts.join("\n");
        const choose = (/** @type {string} */ value) =>
          channel.send({ type: "control", control: id, value });
        entries.replaceChildren(...texts.map((text) => button(text, text, () => choose(text))));
      },
    };
  },

  dropdown({ id, label }, channel) {
    const select = html("select", { "aria-label": label });
    select.addEventListener("change", () => {
      channel.send({ type: "control", control: id, value: select.value });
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
