// A served tab. Its link to Python is a WebSocket, which comes back by itself. See `app.py`.

/** @import { Shaders } from "../types.js" */
import { LONGEST_ADDRESS } from "../conventions.js";
import { html } from "../dom.js";
import { View } from "../remote/view.js";

// In milliseconds.
const [FIRST_RETRY, LONGEST_RETRY] = [250, 4_000];
const [HEARTBEAT, SILENCE] = [15_000, 40_000];
const ADDRESS_PAUSE = 400; // Safari allows only a few changes of the address a second.
const WITH_REASON = [1008, 1011, 1013];
const STALLED = "Waiting for the server…";
const LOST = "The connection to the server is lost. Trying again…";
const RESTARTED = "The server has been restarted. Open the new address that it has printed.";
const NO_SOCKET =
  "The server answers, but its WebSocket does not. A proxy must pass WebSockets on, and its name " +
  "must be given with --allow-host. Trying again…";

/** @param {Shaders} shaders */
export function start(shaders) {
  new Tab(shaders).connect();
}

/**
 * Return this page's address with further parameters.
 * @param {Record<string, string>} parameters
 */
function addressWith(parameters) {
  const address = new URL(location.href);
  address.hash = "";
  for (const [name, value] of Object.entries(parameters)) address.searchParams.set(name, value);
  return address.href;
}

class Tab {
  /** By this name the server knows the view again. A reload gives another. */
  #name = crypto.getRandomValues(new BigUint64Array(2)).join("-");
  /** @type {WebSocket | null} */
  #socket = null;
  #trouble = "";
  #retry = FIRST_RETRY;
  /** @type {number | null} Since when the server has left a heartbeat unanswered. */
  #silentSince = null;
  #address = location.hash.slice(1, LONGEST_ADDRESS);
  #addressTimer = 0;
  #view;

  /** @param {Shaders} shaders */
  constructor(shaders) {
    const view = new View(shaders, {
      isAlone: true,
      post: (batch) => this.#post(batch),
      trouble: (isStalled) => this.#trouble || (isStalled ? STALLED : ""),
      download: ({ name, key }) =>
        html("a", { href: addressWith({ download: `${key}` }), download: name }).click(),
      address: (text) => this.#showAddress(text),
    });
    this.#view = view;
    document.querySelector("main")?.replaceChildren(view.root);
    addEventListener("hashchange", () => {
      this.#address = location.hash.slice(1, LONGEST_ADDRESS);
      view.channel.send({ type: "address", text: this.#address });
    });
    addEventListener("beforeunload", (event) => {
      if (view.channel.pending("tag") && this.#trouble) event.preventDefault();
    });
    setInterval(() => this.#beat(), HEARTBEAT);
  }

  connect() {
    const socket = new WebSocket(addressWith({ tab: this.#name }).replace(/^http/, "ws"));
    const { channel } = this.#view;
    let hasOpened = false;
    this.#socket = socket;
    socket.binaryType = "arraybuffer";
    socket.onopen = () => {
      hasOpened = true;
      this.#view.open([{ type: "address", text: this.#address }]);
    };
    socket.onmessage = ({ data }) => {
      [this.#trouble, this.#retry, this.#silentSince] = ["", FIRST_RETRY, null];
      if (typeof data === "string") channel.receive(JSON.parse(data));
      else channel.receive({}, [new DataView(data)]);
    };
    socket.onclose = ({ code, reason }) => {
      if (hasOpened) this.#lose(WITH_REASON.includes(code) ? `${reason} Trying again…` : LOST);
      else this.#diagnose().then((trouble) => this.#lose(trouble));
    };
  }

  /** Find out why no WebSocket opens. A browser does not say. */
  async #diagnose() {
    const request = { method: "HEAD", signal: AbortSignal.timeout(LONGEST_RETRY) };
    const answer = await fetch(addressWith({}), request).catch(() => null);
    return answer?.status === 403 ? RESTARTED : answer?.ok ? NO_SOCKET : LOST;
  }

  /** @param {string} trouble */
  #lose(trouble) {
    [this.#socket, this.#trouble, this.#silentSince] = [null, trouble, null];
    setTimeout(() => this.connect(), this.#retry);
    this.#retry = Math.min(2 * this.#retry, LONGEST_RETRY);
    this.#view.drawSoon();
  }

  /** @param {object} batch */
  #post(batch) {
    if (this.#socket?.readyState === WebSocket.OPEN) this.#socket.send(JSON.stringify(batch));
  }

  /** Keep proxies from closing a quiet connection, and give up one that has died without a word. */
  #beat() {
    const socket = this.#socket;
    if (socket?.readyState !== WebSocket.OPEN) return;
    this.#silentSince ??= performance.now();
    if (performance.now() - this.#silentSince < SILENCE) return this.#post({ id: "", events: [] });
    socket.onclose = socket.onmessage = null;
    socket.close(4000); // With the usual code, the server would take the tab for closed.
    this.#lose(LOST);
  }

  /** @param {string} text */
  #showAddress(text) {
    this.#address = text.slice(0, LONGEST_ADDRESS);
    if (this.#addressTimer || this.#address === location.hash.slice(1)) return;
    history.replaceState(null, "", addressWith({}) + (text && `#${this.#address}`));
    this.#addressTimer = setTimeout(() => {
      this.#addressTimer = 0;
      this.#showAddress(this.#address);
    }, ADDRESS_PAUSE);
  }
}
