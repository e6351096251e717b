// The link to the kernel. Events go out in batches, and updates come back. See `updates.py`.

/**
 * @typedef {object} Model What anywidget gives a view.
 * @property {(name: string) => DataView} get
 * @property {(content: object) => void} send
 * @property {(name: string, listener: Listener) => void} on
 * @property {(name: string, listener: Listener) => void} off
 */
/** @typedef {(message: {update?: Sent}, buffers?: DataView[]) => void} Listener */
/** @typedef {{type: string, control?: string} & Record<string, unknown>} Event */
/** @typedef {{parts: object, scene: object, done: string[], buffers: [string, number][]}} Sent */
/** @typedef {{parts: object, scene: object, buffers: Map<string, ArrayBuffer>}} Update */

const PATIENCE = 1500; // Milliseconds after which a silent kernel is reported.

export class Channel {
  /** Whether the kernel has left the last batch unanswered for long. */
  isStalled = false;
  /** @type {Event[]} */
  #outbox = [];
  /** @type {string | null} The batch whose answer has yet to be drawn. */
  #awaited = null;
  /** @type {string | null} Updates before the answer to this batch are for other views. */
  #first = null;
  #name = Math.random().toString(36).slice(2);
  #count = 0;
  #timer = 0;
  /** @type {DataView[]} */
  #pieces = [];
  #queue = Promise.resolve();
  #model;
  #take;
  #changed;

  /**
   * @param {Model} model
   * @param {(update: Update) => Promise<void>} take Is called for one update after another.
   * @param {() => void} changed Is called when `isWaiting` or `isStalled` may have changed.
   */
  constructor(model, take, changed) {
    this.#model = model;
    this.#take = take;
    this.#changed = changed;
    model.on("msg:custom", this.#receive);
  }

  /**
   * Ask for all that there is to draw.
   * @param {Event} event Goes with the request.
   */
  open(event) {
    this.#outbox.push({ type: "hello" });
    this.#first = `${this.#name} ${this.#count}`;
    this.send(event);
  }

  close() {
    this.#model.off("msg:custom", this.#receive);
    clearTimeout(this.#timer);
  }

  /** Whether the kernel has yet to answer some event. */
  get isWaiting() {
    return this.#awaited !== null;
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
    const events = this.#outbox.splice(0);
    this.#awaited = events.length ? `${this.#name} ${this.#count++}` : null;
    clearTimeout(this.#timer);
    if (!this.#awaited) return;
    this.#timer = setTimeout(() => {
      this.isStalled = true;
      this.#changed();
    }, PATIENCE);
    try {
      this.#model.send({ id: this.#awaited, events });
    } catch {
      // The kernel has gone, which the timer will report.
    }
  }

  /** @type {Listener} */
  #receive = ({ update }, buffers = []) => {
    this.#pieces.push(...buffers);
    if (!update) return;
    const pieces = this.#pieces.splice(0);
    if (this.#first && !update.done.includes(this.#first)) return;
    this.#first = null;
    this.#queue = this.#queue.then(async () => {
      await this.#take({ ...update, buffers: split(pieces, update.buffers) });
      this.isStalled = false;
      if (this.#awaited && update.done.includes(this.#awaited)) this.#flush();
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
    buffers.set(name, whole.buffer.slice(at, at + size));
    at += size;
  }
  return buffers;
}
