// Make elements. Text only ever becomes a text node, so nothing in a table can become markup.

/** @import { Color } from "./types.js" */
/** @typedef {Record<string, string | number>} Attributes */

const KEPT_FOR = 60_000; // Milliseconds in which a browser must have started a download.

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Attributes} attributes
 * @param {(Node | string)[]} children
 */
export function html(tag, attributes = {}, ...children) {
  return filled(document.createElement(tag), attributes, children);
}

/**
 * @template {keyof SVGElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Attributes} attributes
 * @param {(Node | string)[]} children
 */
export function svg(tag, attributes = {}, ...children) {
  return filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

/**
 * @template {Element} Made
 * @param {Made} element
 * @param {Attributes} attributes
 * @param {(Node | string)[]} children
 */
function filled(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, `${value}`);
  element.append(...children);
  return element;
}

/**
 * @param {string} label
 * @param {string} hint
 * @param {(event: MouseEvent) => void} press
 */
export function button(label, hint, press) {
  const made = html("button", { type: "button", title: hint }, label);
  made.addEventListener("click", press);
  return made;
}

/**
 * Set an element's text. The same text is left alone, or a screen reader would say it again.
 * @param {Element} element
 * @param {string} text
 */
export function write(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

/**
 * Fill in the {fields} of a text from `conventions.js`.
 * @param {string} text
 * @param {Record<string, string | number>} fields
 */
export function fill(text, fields) {
  return text.replace(/\{(\w+)\}/g, (_, name) => `${fields[name]}`);
}

/**
 * Tell whether a pattern from `conventions.js` matches all of a text.
 * @param {string} pattern
 * @param {string} text
 */
export function isWholly(pattern, text) {
  return new RegExp(`^(?:${pattern})$`).test(text);
}

/**
 * Let the browser download a file.
 * @param {Blob} contents
 * @param {string} name
 */
export function save(contents, name) {
  const href = URL.createObjectURL(contents);
  html("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), KEPT_FOR);
}

/** @param {HTMLCanvasElement} canvas */
export function contextOf(canvas) {
  const context = canvas.getContext("2d");
  if (!context) throw new Error("This browser cannot draw a picture of this size.");
  return context;
}

/**
 * @param {Uint8ClampedArray<ArrayBuffer>} pixels RGBA, top row first.
 * @param {number} width
 */
export function canvasOf(pixels, width) {
  const image = new ImageData(pixels, width);
  const canvas = html("canvas", { width, height: image.height });
  contextOf(canvas).putImageData(image, 0, 0);
  return canvas;
}

/** @param {Color} color */
export function css([red, green, blue, alpha]) {
  return `rgb(${red} ${green} ${blue} / ${alpha / 255})`;
}

/** @param {number} count */
export function grouped(count) {
  return count.toLocaleString("en", { maximumFractionDigits: 0 });
}

/**
 * @param {number} count
 * @param {string} noun
 */
export function counted(count, noun) {
  return `${grouped(count)} ${noun}${count === 1 ? "" : "s"}`;
}

/**
 * @param {number} value
 * @param {number} least
 * @param {number} most
 */
export function clamp(value, least, most) {
  return Math.max(least, Math.min(value, most));
}
