// The link to Python. Events go out in batches, and updates come back. See `updates.py`.

import { MOST_EVENTS } from "../conventions.js";

/** @typedef {{type: string, control?: string} & Record<string, unknown>} Event */
/** @typedef {{parts: object, scene: object, done: string[], buffers: [string, number][]}} Sent */
/** @typedef {{parts: object, scene: object, buffers: Map<string, ArrayBuffer>}} Update */

const PATIENCE = 1500; // Milliseconds after which silence is reported.
// After these events, the selection is surely still the one that the reader sees.
const HARMLESS = [
  "hello",
  "address",
  "room",
  "scale",
  "watch",
  "rows",
  "point",
  "mark",
  "drawn",
  "tag",
];

export class Channel {
  /** Whether the last batch has been left unanswered for long. */
  isStalled = false;
  /** What starts the names of its batches. */
  name = Math.random().toString(36).slice(2);
  /** @type {Event[]} */
  #outbox = [];
  /** @type {Map<string, Event[]>} The batches whose answers have yet to be drawn. */
  #unanswered = new Map();
  /** @type {string | null} Updates before the answer to this batch are for other views. */
  #first = null;
  #count = 0;
  #timer = 0;
  /** @type {DataView[]} */
  #pieces = [];
  #queue = Promise.resolve();
  #post;
  #take;
  #changed;

  /**
   * @param {(batch: object) => void} post
   * @param {(update: Update) => Promise<void>} take Is called for one update after another.
   * @param {() => void} changed Is called when `isWaiting` or `isStalled` may have changed.
   */
  constructor(post, take, changed) {
    this.#post = post;
    this.#take = take;
    this.#changed = changed;
  }

  /**
   * Ask for all that there is to draw. Tags that a lost connection has left unanswered are sent
   * again. Return those that cannot be, since they were for a selection that was lost too.
   * @param {Event[]} events Go with the request.
   */
  open(events) {
    const unanswered = this.#events;
    const doubt = unanswered.findIndex(({ type }) => !HARMLESS.includes(type));
    const tags = (/** @type {Event[]} */ some) => some.filter(({ type }) => type === "tag");
    const lost = tags(doubt < 0 ? [] : unanswered.splice(doubt));
    this.#outbox = [{ type: "hello" }, ...events, ...tags(unanswered)];
    this.#unanswered.clear();
    this.#pieces = [];
    this.#first = `${this.name} ${this.#count}`;
    this.#flush();
    return lost;
  }

  close() {
    clearTimeout(this.#timer);
  }

  /** Whether some event has yet to be answered. */
  get isWaiting() {
    return this.#unanswered.size > 0;
  }

  /**
   * Return the last event of some type that has yet to be answered, if there is one.
   * @param {string} type
   */
  pending(type) {
    return this.#events.findLast((event) => event.type === type);
  }

  get #events() {
    return [...[...this.#unanswered.values()].flat(), ...this.#outbox];
  }

  /**
   * Send an event at once, after any moves that wait.
   * @param {Event} event
   */
  send(event) {
    this.#outbox.push(event);
    this.#flush();
  }

  /**
   * Send one of many moves, when the last batch has been answered.
   * @param {Event} event
   * @param {boolean} replaces Whether it makes the same move before it needless.
   */
  move(event, replaces) {
    const last = this.#outbox.at(-1);
    if (replaces && last?.type === event.type && last.control === event.control) this.#outbox.pop();
    this.#outbox.push(event);
    if (!this.isWaiting) this.#flush();
  }

  #flush() {
    while (this.#outbox.length) {
      const [id, events] = [`${this.name} ${this.#count++}`, this.#outbox.splice(0, MOST_EVENTS)];
      if (!this.isWaiting) this.#wait();
      this.#unanswered.set(id, events);
      try {
        this.#post({ id, events });
      } catch {
        // The other side has gone, which the timer will report.
      }
    }
  }

  #wait() {
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => {
      this.isStalled = this.isWaiting;
      this.#changed();
    }, PATIENCE);
  }

  /**
   * Take a message. One without an update has only pieces of the next.
   * @param {{update?: Sent}} message
   * @param {DataView[]} buffers
   */
  receive = ({ update }, buffers = []) => {
    this.#pieces.push(...buffers);
    if (!update) return;
    const pieces = this.#pieces.splice(0);
    if (!this.#count || (this.#first && !update.done.includes(this.#first))) return;
    this.#first = null;
    this.#queue = this.#queue.then(async () => {
      await this.#take({ ...update, buffers: split(pieces, update.buffers) });
      this.isStalled = false;
      for (const id of update.done) this.#unanswered.delete(id);
      if (this.isWaiting) this.#wait();
      else this.#flush();
      this.#changed();
    });
  };
}

/**
 * Join the pieces of an update, and cut them into its named buffers.
 * @param {DataView[]} pieces
 * @param {[string, number][]} sizes
 */
function split(pieces, sizes) {
  const whole = new Uint8Array(pieces.reduce((sum, piece) => sum + piece.byteLength, 0));
  let at = 0;
  for (const { buffer, byteOffset, byteLength } of pieces) {
    whole.set(new Uint8Array(buffer, byteOffset, byteLength), at);
    at += byteLength;
  }
  const buffers = new Map();
  at = 0;
  for (const [name, size] of sizes) {
    buffers.set(name, sizes.length > 1 ? whole.buffer.slice(at, at + size) : whole.buffer);
    at += size;
  }
  return buffers;
}
