// Pictures and links, for the columns that were named as such.

/** @import { Sheet, Thumbnail } from "../types.js" */
import { MISSING, RECORD, WEB_ADDRESS } from "../conventions.js";
import { button, counted, fill, grouped, html, isWholly } from "../dom.js";

const SMALL = 64; // A picture with fewer pixels on a side is enlarged without smoothing.

/**
 * @param {Thumbnail} thumbnail
 * @param {string} name
 */
export function drawPicture({ address, error }, name) {
  const failure = (/** @type {string} */ text) => html("small", { class: "gsp-picture" }, text);
  if (!(address.startsWith("data:image/") || isWholly(WEB_ADDRESS, address))) return failure(error);
  const image = html("img", { class: "gsp-picture", alt: name, referrerpolicy: "no-referrer" });
  image.addEventListener("load", () => {
    if (Math.max(image.naturalWidth, image.naturalHeight) <= SMALL)
      image.style.imageRendering = "pixelated";
  });
  image.addEventListener("error", () => image.replaceWith(failure("It cannot be loaded.")));
  image.src = address;
  return image;
}

/**
 * Return some text as a link, if the address is an http or https one.
 * @param {string} text
 * @param {string | undefined} address
 */
export function linked(text, address) {
  if (!(address && isWholly(WEB_ADDRESS, address))) return text;
  const link = html("a", { href: address, target: "_blank", rel: "noopener noreferrer" }, text);
  link.addEventListener("mousedown", (event) => event.preventDefault()); // The plot keeps the focus.
  return link;
}

/**
 * Draw some of the pictures of a selection.
 * @param {Sheet} sheet
 * @param {() => void} turn Asks for others.
 * @param {(row: number | null) => void} mark Is told which one the pointer is on.
 */
export function drawSheet({ records, pictures }, turn, mark) {
  const isPart = pictures.length < records;
  const count = `${isPart ? `${pictures.length} of ` : ""}${counted(records, "picture")}`;
  const heading = html("div", { class: "gsp-row" }, html("b", {}, count));
  if (isPart) heading.append(button("Others", "Show other pictures of the selection.", turn));
  const grid = html("div", { class: "gsp-sheet", role: "list", "aria-label": "Pictures" });
  for (const [row, thumbnail] of pictures) {
    const name = fill(RECORD, { number: grouped(row) });
    const picture = drawPicture(thumbnail ?? { address: "", error: MISSING }, name);
    const cell = html("div", { role: "listitem", title: name }, picture);
    cell.addEventListener("pointerenter", () => mark(row));
    grid.append(cell);
  }
  grid.addEventListener("pointerleave", () => mark(null));
  return [heading, grid];
}
