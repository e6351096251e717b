// One column of a page: its values as text, in order, and as a search finds them. See `columns.py`.

/** @import { Integers } from "./blocks.js" */
import { GROUPED_NUMBER, MISSING, PERIOD } from "../conventions.js";
import { isWholly } from "../dom.js";
import { readIntegers, readJson } from "./blocks.js";

/**
 * @typedef {object} StoredColumn
 * @property {string} name
 * @property {"text" | "integer" | "decimal" | "time" | "float32" | "float64" | "rounded"} type
 * @property {Integers[]} limbs
 * @property {string} base
 * @property {string} step
 * @property {Integers | null} missing
 * @property {number} digits
 * @property {number} exponent
 * @property {number | null} labels
 * @property {Integers | null} offsets
 */

const DAY = 86_400;
const NUMBER = /^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i;
const bits = new DataView(new ArrayBuffer(8));

/** @param {StoredColumn} stored */
export async function readColumn(stored) {
  const missing = stored.missing && (await readIntegers(stored.missing));
  const read = async (/** @type {Integers} */ it) => withGaps(await readIntegers(it), missing);
  const [limbs, labels, offsets] = await Promise.all([
    Promise.all(stored.limbs.map(read)),
    stored.labels === null ? [] : readJson(stored.labels),
    stored.offsets && read(stored.offsets),
  ]);
  return new Column(stored, limbs, missing, labels, offsets);
}

/**
 * Only the values that are present have been stored. Give the others room.
 * @param {Uint32Array} present
 * @param {Uint32Array | null} missing
 */
function withGaps(present, missing) {
  let next = 0;
  return missing ? missing.map((isMissing) => (isMissing ? 0 : present[next++])) : present;
}

export class Column {
  #stored;
  #low;
  #high;
  #missing;
  #offsets;
  #base;
  #step;

  /**
   * @param {StoredColumn} stored
   * @param {Uint32Array[]} limbs
   * @param {Uint32Array | null} missing
   * @param {string[]} labels
   * @param {Uint32Array | null} offsets
   */
  constructor(stored, limbs, missing, labels, offsets) {
    this.name = stored.name;
    this.labels = labels;
    this.isText = stored.type === "text";
    /** The significant digits that its values were rounded to, or 0. */
    this.roundedTo = stored.type === "rounded" ? stored.digits : 0;
    this.#stored = stored;
    this.#low = limbs[0];
    this.#high = limbs.at(1);
    this.#missing = missing;
    this.#offsets = offsets;
    this.#base = Number(stored.base);
    this.#step = Number(stored.step);
  }

  /**
   * Return the number of a record's label. Missing values come after all labels.
   * @param {number} record
   */
  code(record) {
    if (this.#missing?.[record]) return this.labels.length;
    return this.#low[record] + (this.#high ? this.#high[record] * 2 ** 32 : 0);
  }

  /**
   * Return a number that rises with a record's value, in proportion to it if that is a quantity.
   * @param {number} record
   */
  order(record) {
    const { type } = this.#stored;
    return type === "rounded" || type.startsWith("float")
      ? this.#number(record)
      : this.code(record);
  }

  /**
   * Write a record's value as Python does, or return null if it is missing.
   * @param {number} record
   */
  text(record) {
    if (this.#missing?.[record]) return null;
    switch (this.#stored.type) {
      case "text":
        return this.labels[this.code(record)];
      case "integer":
        return `${this.#integer(record)}`;
      case "time":
        return this.#time(record);
      case "float32":
        return shortestSingle(this.#number(record));
      case "rounded":
        return `${Number(this.#number(record).toPrecision(this.roundedTo))}`;
      default:
        return `${this.#number(record)}`;
    }
  }

  /**
   * Return a test of whether a record matches a search, as in the window; or null if none can.
   * @param {string} text
   * @returns {((record: number) => boolean) | null}
   */
  finder(text) {
    const [missing, matches] = [this.#missing, this.#matcher(text)];
    const wantsMissing = text.toLowerCase() === MISSING;
    if (!missing || !(matches || wantsMissing)) return matches;
    return (record) => (missing[record] ? wantsMissing : Boolean(matches?.(record)));
  }

  /**
   * @param {string} text
   * @returns {((record: number) => boolean) | null}
   */
  #matcher(text) {
    const { type } = this.#stored;
    if (type === "text") {
      const wanted = folded(text);
      const isMatch = this.labels.map((label) => folded(label).includes(wanted));
      return (record) => isMatch[this.code(record)];
    }
    if (type === "time") {
      const start = text.replace("T", " ");
      return isWholly(PERIOD, text) ? (record) => this.#time(record).startsWith(start) : null;
    }
    const signed = text.replace("−", "-");
    const plain = isWholly(GROUPED_NUMBER, signed) ? signed.replaceAll(",", "") : signed;
    if (!NUMBER.test(plain)) return null;
    const number = this.roundedTo
      ? Number(Number(plain).toPrecision(this.roundedTo))
      : Number(plain);
    const exact = type === "integer" && /^-?\d+$/.test(plain) ? `${BigInt(plain)}` : `${number}`;
    const slack = 1e-6 * Math.abs(number) + (type === "integer" ? 1e-12 * Math.abs(this.#base) : 0);
    return (record) =>
      Math.abs(this.#number(record) - number) <= slack && this.text(record) === exact;
  }

  /** @param {number} record */
  #integer(record) {
    const code = (BigInt(this.#high?.[record] ?? 0) << 32n) + BigInt(this.#low[record]);
    return BigInt(this.#stored.base) + BigInt(this.#stored.step) * code;
  }

  /** @param {number} record */
  #number(record) {
    const { type, digits, exponent } = this.#stored;
    if (type === "float64") {
      bits.setBigUint64(0, this.#integer(record));
      return bits.getFloat64(0);
    }
    const integer = this.#base + this.#step * this.code(record);
    if (type === "float32") {
      bits.setUint32(0, integer);
      return bits.getFloat32(0);
    }
    if (type !== "rounded" || integer === 0) return integer / tenTo(digits);
    const [least, count] = [tenTo(digits - 1), Math.abs(integer) - 1];
    const decades = Math.floor(count / (9 * least));
    const mantissa = count - decades * 9 * least + least;
    return Math.sign(integer) * mantissa * tenTo(exponent + decades - digits + 1);
  }

  /** @param {number} record */
  #time(record) {
    const [{ digits }, ticks] = [this.#stored, this.#integer(record)];
    const [second, ahead] = [
      10n ** BigInt(digits),
      this.#offsets ? this.#offsets[record] - DAY : 0,
    ];
    const rest = ((ticks % second) + second) % second;
    const clock = new Date((Number((ticks - rest) / second) + ahead) * 1000).toISOString();
    const fraction = `${rest}`.padStart(digits, "0").padEnd(9, "0").replace(/000$/, "");
    const zone = `${ahead < 0 ? "-" : "+"}${new Date(Math.abs(ahead) * 1000).toISOString().slice(11, 16)}`;
    return (
      clock.slice(0, -5).replace("T", " ") +
      (rest ? `.${fraction}` : "") +
      (this.#offsets ? zone : "")
    );
  }
}

const LOWEST_POWER = -300;
// Parsed, since a browser's `**` need not give the nearest float.
const POWERS = Array.from({ length: -2 * LOWEST_POWER }, (_, n) => Number(`1e${n + LOWEST_POWER}`));

/** @param {number} exponent */
function tenTo(exponent) {
  return POWERS[exponent - LOWEST_POWER];
}

/**
 * Write a float32 with the fewest digits that tell it from its neighbours.
 * @param {number} value
 */
function shortestSingle(value) {
  let digits = 1;
  while (digits < 9 && Math.fround(Number(value.toPrecision(digits))) !== value) digits++;
  return `${Number(value.toPrecision(digits))}`;
}

/**
 * Return text without its case and accents.
 * @param {string} text
 */
function folded(text) {
  const letters = text.normalize("NFKD").toLowerCase().replaceAll("ß", "ss");
  return letters.replace(/[\u0300-\u036f]/g, "");
}
