// Draw points while they move: with the window's shaders in WebGL 2, or else in plain JavaScript.

/** @import { MovingPoints, Pair, Shaders } from "../types.js" */
import { canvasOf, contextOf, html } from "../dom.js";

const SLOTS = 4; // The layouts that the shader blends.
const ONE = 65536; // The fixed-point 1 of places.
const MOST_IN_SOFTWARE = 150_000; // With more points, our own loop beats WebGL without a GPU.
// A browser allows few contexts, so all figures in a document share one, under this name.
const SHARED = Symbol.for("gpu-gsp WebGL");

/** @typedef {{gl: WebGL2RenderingContext, isSoftware: boolean}} Context */

/** @returns {Context | null} */
function sharedContext() {
  const shelf = /** @type {Record<symbol, Context | null | undefined>} */ (globalThis);
  if (shelf[SHARED] === undefined || shelf[SHARED]?.gl.isContextLost()) {
    const gl = html("canvas").getContext("webgl2", { antialias: false, premultipliedAlpha: false });
    const names = gl?.getExtension("WEBGL_debug_renderer_info");
    const renderer = names ? gl?.getParameter(names.UNMASKED_RENDERER_WEBGL) : "";
    shelf[SHARED] = gl && { gl, isSoftware: /swiftshader|llvmpipe|basic render/i.test(renderer) };
  }
  return shelf[SHARED];
}

export class Glide {
  #shaders;
  /** @type {Program | null} */
  #program = null;
  #canvas = html("canvas");

  /** @param {Shaders} shaders */
  constructor(shaders) {
    this.#shaders = shaders;
  }

  /**
   * Return a picture of the points. It is valid until the next call.
   * @param {MovingPoints} moving
   * @param {Pair} size
   * @param {number} pointSize
   */
  draw(moving, [width, height], pointSize) {
    const context = sharedContext();
    const isSlow = context?.isSoftware && moving.styles.length / 2 > MOST_IN_SOFTWARE;
    if (!context || isSlow) return drawPlainly(moving, [width, height], pointSize);
    const { gl } = context;
    if (gl.canvas.width !== width || gl.canvas.height !== height) {
      Object.assign(gl.canvas, { width, height });
    }
    if (gl.drawingBufferWidth < width || gl.drawingBufferHeight < height) {
      return drawPlainly(moving, [width, height], pointSize);
    }
    if (this.#program?.gl !== gl) this.#program = new Program(gl, this.#shaders);
    this.#program.draw(moving, pointSize);
    contextOf(Object.assign(this.#canvas, { width, height })).drawImage(gl.canvas, 0, 0);
    return this.#canvas;
  }

  /** Free what the GPU holds for these points. */
  rest() {
    this.#program?.keepOnly([]);
  }
}

class Program {
  /** @type {Map<ArrayBufferView, WebGLBuffer>} Each array is uploaded once. */
  #buffers = new Map();
  #program;
  #palette;

  /**
   * @param {WebGL2RenderingContext} gl
   * @param {Shaders} shaders
   */
  constructor(gl, { vertex, fragment }) {
    this.gl = gl;
    this.#program = gl.createProgram();
    this.#palette = gl.createTexture();
    for (const [n, source] of [vertex, fragment].entries()) {
      const shader = gl.createShader(n ? gl.FRAGMENT_SHADER : gl.VERTEX_SHADER);
      if (!shader) throw new Error("WebGL has lost its context.");
      gl.shaderSource(shader, source);
      gl.compileShader(shader);
      gl.attachShader(this.#program, shader);
    }
    gl.linkProgram(this.#program);
    if (!gl.getProgramParameter(this.#program, gl.LINK_STATUS)) {
      throw new Error(`WebGL refuses the shaders: ${gl.getProgramInfoLog(this.#program)}`);
    }
  }

  /**
   * @param {MovingPoints} moving
   * @param {number} pointSize
   */
  draw({ styles, layouts, distortion, extent, ink, colors }, pointSize) {
    const { gl } = this;
    const at = (/** @type {string} */ name) => gl.getUniformLocation(this.#program, name);
    const unused = { ...layouts[0], placeWeight: 0, shiftWeight: 0 };
    const slots = Array.from({ length: SLOTS }, (_, n) => layouts[n] ?? unused);
    const placeWeights = slots.map((it) => it.placeWeight);
    const shiftWeights = slots.map((it) => it.shiftWeight);
    const cellSizes = slots.flatMap(({ grid }) => [1 / grid[0], 1 / grid[1]]);
    gl.useProgram(this.#program);
    gl.uniform4fv(at("place_weights"), placeWeights);
    gl.uniform4fv(at("shift_weights"), shiftWeights);
    gl.uniform2fv(at("cell_sizes"), cellSizes);
    gl.uniform1f(at("distortion"), distortion);
    gl.uniform2fv(at("extent"), extent);
    gl.uniform1f(at("point_size"), pointSize);
    gl.uniform1f(at("ink"), ink / 255);
    this.#loadPalette(colors);

    this.keepOnly([styles, ...slots.flatMap((it) => [it.places, it.shifts, it.looks])]);
    this.#bind("vertex_style", styles, 2, gl.UNSIGNED_SHORT);
    for (const [n, { places, shifts, looks }] of slots.entries()) {
      this.#bind(`places${n}`, places, 4, gl.UNSIGNED_SHORT);
      this.#bind(`shift${n}`, shifts, 2, gl.SHORT);
      this.#bind(`look${n}`, looks, 2, gl.SHORT);
    }
    gl.viewport(0, 0, gl.drawingBufferWidth, gl.drawingBufferHeight);
    gl.enable(gl.DEPTH_TEST);
    gl.clear(gl.COLOR_BUFFER_BIT | gl.DEPTH_BUFFER_BIT);
    for (const isFilling of [1, 0]) {
      gl.uniform1i(at("is_filling"), isFilling);
      gl.drawArrays(gl.POINTS, 0, styles.length / 2);
    }
  }

  /** @param {ArrayBufferView[]} arrays */
  keepOnly(arrays) {
    for (const [array, buffer] of this.#buffers) {
      if (arrays.includes(array)) continue;
      this.gl.deleteBuffer(buffer);
      this.#buffers.delete(array);
    }
  }

  /** @param {Uint8Array} colors */
  #loadPalette(colors) {
    const { gl } = this;
    const rows = Math.ceil(colors.length / 4 / 256);
    const table = new Uint8Array(rows * 256 * 4);
    table.set(colors);
    gl.bindTexture(gl.TEXTURE_2D, this.#palette);
    gl.texParameteri(gl.TEXTURE_2D, gl.TEXTURE_MIN_FILTER, gl.NEAREST);
    gl.texImage2D(gl.TEXTURE_2D, 0, gl.RGBA, 256, rows, 0, gl.RGBA, gl.UNSIGNED_BYTE, table);
  }

  /**
   * @param {string} name
   * @param {ArrayBufferView} array
   * @param {number} size
   * @param {number} type
   */
  #bind(name, array, size, type) {
    const { gl } = this;
    const known = this.#buffers.get(array);
    const buffer = known ?? gl.createBuffer();
    gl.bindBuffer(gl.ARRAY_BUFFER, buffer);
    if (!known) gl.bufferData(gl.ARRAY_BUFFER, array, gl.STATIC_DRAW);
    this.#buffers.set(array, buffer);
    const location = gl.getAttribLocation(this.#program, name);
    gl.enableVertexAttribArray(location);
    gl.vertexAttribIPointer(location, size, type, 0, 0);
  }
}

/**
 * Draw what glide.vert does, but in squares, and without filling the holes in crowds.
 * @param {MovingPoints} moving
 * @param {Pair} size
 * @param {number} side
 */
function drawPlainly({ styles, layouts, distortion, extent, ink, colors }, [width, height], side) {
  const palette = new Uint32Array(colors.slice().buffer);
  const [pixels, heights] = [new Uint32Array(width * height), new Uint16Array(width * height)];
  for (let point = 0; point < styles.length / 2; point++) {
    let x = 0.5 / ONE;
    let y = 0.5 / ONE;
    let tone = 0;
    let rim = 0;
    for (const { places, shifts, looks, grid, placeWeight, shiftWeight } of layouts) {
      const before = (placeWeight * (1 - distortion)) / ONE;
      const after = (placeWeight * distortion) / ONE;
      x += before * places[4 * point] + after * places[4 * point + 2];
      y += before * places[4 * point + 1] + after * places[4 * point + 3];
      x += (shiftWeight * (shifts[2 * point] >> 1)) / grid[0];
      y += (shiftWeight * (shifts[2 * point + 1] >> 1)) / grid[1];
      tone += shiftWeight * looks[2 * point];
      rim += placeWeight * looks[2 * point + 1];
    }
    const size = side + 2 * Math.floor(rim / 8);
    const left = Math.round(x * extent[0] * width - size / 2);
    const top = height - size - Math.round(y * extent[1] * height - size / 2);
    const own = ONE - 1 - styles[2 * point + 1];
    const color = toned(palette[styles[2 * point]], Math.round(tone), palette[0], ink);
    for (let row = Math.max(top, 0); row < Math.min(top + size, height); row++) {
      for (let column = Math.max(left, 0); column < Math.min(left + size, width); column++) {
        const pixel = row * width + column;
        if (own <= heights[pixel]) continue;
        heights[pixel] = own;
        pixels[pixel] = color;
      }
    }
  }
  return canvasOf(new Uint8ClampedArray(pixels.buffer), width);
}

/**
 * Mix a colour with ink or with the background, as glide.vert does. Colours are RGBA in one word.
 * @param {number} color
 * @param {number} tone In 128ths.
 * @param {number} background
 * @param {number} ink
 */
function toned(color, tone, background, ink) {
  if (tone === 0) return color;
  const faded = background >>> 24 ? background : color & 0xffffff;
  const [other, share] = [
    tone < 0 ? faded : (color & 0xff000000) | (ink * 0x10101),
    Math.abs(tone),
  ];
  const mixed = (/** @type {number} */ shift) =>
    (((color >>> shift) & 0xff00ff) * (128 - share) + ((other >>> shift) & 0xff00ff) * share) >>> 7;
  return (mixed(0) & 0xff00ff) | ((mixed(8) & 0xff00ff) << 8);
}
