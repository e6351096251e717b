// The selected rows as a CSV file, written as the window exports them.

/** @import { Records } from "./records.js" */
import { FORMULA } from "../conventions.js";
import { save } from "../dom.js";

const [IS_FORMULA, NUMBER] = [new RegExp(FORMULA), /^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$|^-$/i];

/**
 * Quote text if it needs that, and put an apostrophe before a formula.
 * @param {string} text
 */
function field(text) {
  const safe = IS_FORMULA.test(text) && !NUMBER.test(text) ? `'${text}` : text;
  // Some spreadsheets also split a line at a semicolon or a tab.
  return /^$|[",;\t\r\n]/.test(safe) ? `"${safe.replaceAll('"', '""')}"` : safe;
}

/**
 * @param {Records} records
 * @param {Uint32Array} chosen
 * @param {string} name
 */
export function download({ columns }, chosen, name) {
  const lines = [`${columns.map((column) => field(column.name)).join()}\n`];
  for (const record of chosen) {
    const fields = columns.map((column) => {
      const text = column.text(record);
      return text !== null && column.isText ? field(text) : text;
    });
    lines.push(`${fields.join()}\n`);
  }
  save(new Blob([lines.join("")], { type: "text/csv;charset=utf-8" }), name);
}
