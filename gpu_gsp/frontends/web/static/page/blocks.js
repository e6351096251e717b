// Read the compressed blocks that `blocks.py` writes.

/** @typedef {{planes: number[], length: number, isDelta: boolean, isPacked: boolean}} Integers */

const [FIRST_DIGIT, STAND_IN, LESS_THAN] = [..."(~<"].map((letter) => letter.charCodeAt(0));

/** @param {number} block */
async function bytesOf(block) {
  const text = document.getElementById(`gsp-block-${block}`)?.textContent;
  if (!text) throw new Error("This file has been cut short, so its records cannot be read.");
  const letters = new TextEncoder().encode(text);
  const words = new Uint32Array(letters.length / 5);
  for (let word = 0; word < words.length; word++) {
    let value = 0;
    for (let place = 4; place >= 0; place--) {
      const letter = letters[5 * word + place];
      value = (value * 85 + (letter === STAND_IN ? LESS_THAN : letter) - FIRST_DIGIT) | 0;
    }
    words[word] = value;
  }
  const padded = new Uint8Array(words.buffer);
  const deflated = new Response(padded.subarray(1, padded.length - padded[0])).body;
  const stream = deflated?.pipeThrough(new DecompressionStream("deflate"));
  return new Uint8Array(await new Response(stream).arrayBuffer());
}

/** @param {Integers} stored */
export async function readIntegers({ planes, length, isDelta, isPacked }) {
  const values = new Uint32Array(length);
  for (const [n, plane] of (await Promise.all(planes.map(bytesOf))).entries()) {
    for (let at = 0; at < length; at++) {
      values[at] |= isPacked ? (plane[at >> 3] >> (at & 7)) & 1 : plane[at] << (8 * n);
    }
  }
  for (let at = 0, value = 0; isDelta && at < length; at++) {
    value = (value + ((values[at] >>> 1) ^ -(values[at] & 1))) | 0;
    values[at] = value;
  }
  return values;
}

/** @param {number} block */
export async function readJson(block) {
  return JSON.parse(new TextDecoder().decode(await bytesOf(block)));
}
