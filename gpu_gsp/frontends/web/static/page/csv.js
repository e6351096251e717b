// The selected rows as a CSV file, written as the window exports them.

/** @import { Records } from "./records.js" */
import { html } from "../dom.js";

const FORMULA = /^[=+\-@\t\r]/; // A spreadsheet takes a field that starts like this for a formula.
const NUMBER = /^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$|^-$/i;
const KEPT_FOR = 60_000; // Milliseconds in which a browser must have started the download.

/**
 * Quote text if it needs that, and put an apostrophe before a formula.
 * @param {string} text
 */
function field(text) {
  const safe = FORMULA.test(text) && !NUMBER.test(text) ? `'${text}` : text;
  // Some spreadsheets also split a line at a semicolon or a tab.
  return /^$|[",;\t\r\n]/.test(safe) ? `"${safe.replaceAll('"', '""')}"` : safe;
}

/**
 * @param {Records} records
 * @param {Uint8Array} selected
 * @param {string} name
 */
export function download({ length, columns }, selected, name) {
  const chosen = new Uint32Array(length).map((_, n) => n).filter((record) => selected[record]);
  chosen.sort((one, other) => columns[0].code(one) - columns[0].code(other));
  const lines = [`${columns.map((column) => field(column.name)).join()}\n`];
  for (const record of chosen) {
    const fields = columns.map((column) => {
      const text = column.text(record);
      return text !== null && column.isText ? field(text) : text;
    });
    lines.push(`${fields.join()}\n`);
  }
  const href = URL.createObjectURL(new Blob([lines.join("")], { type: "text/csv;charset=utf-8" }));
  html("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), KEPT_FOR);
}
