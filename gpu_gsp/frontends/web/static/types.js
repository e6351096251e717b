// What Python describes, and every front end in a browser draws. `plain.py` writes it from the classes of
// the same names. Lengths are in the picture's pixels, and count from its bottom left.

/**
 * @typedef {[number, number]} Pair
 * @typedef {[number, number, number, number]} Color Red, green, blue and alpha, up to 255.
 * @typedef {[number, number, number, number]} Box
 * @typedef {{position: number, label: string}} Tick
 * @typedef {{start: number, stop: number}} Lens The part of the picture that is in view.
 * @typedef {"replace" | "add" | "narrow"} Joining What new rows do to the selection before them.
 * @typedef {{text: string, isError: boolean, isLasting?: boolean}} Message A lasting one is a warning.
 * @typedef {{address: string, error: string}} Thumbnail
 * @typedef {{records: number, pictures: [number, Thumbnail | null][]}} Sheet With row numbers.
 * @typedef {{number: number, places: [Pair, Pair][]}} Marked A row's cells, each with its origin.
 * @typedef {{vertex: string, fragment: string}} Shaders
 */

/**
 * @typedef {object} Axis
 * @property {string} title
 * @property {Tick[]} ticks
 * @property {boolean} isInverted
 * @property {number[] | null} moves Where evenly spaced positions of the axis at rest lie now.
 */

/**
 * @typedef {object} Stroke Its lengths are in points.
 * @property {Color} color
 * @property {number} width
 * @property {number[]} dashes
 * @property {Color | null} casing
 * @property {number} casingWidth
 * @property {"line" | "area" | "dots"} shape
 */

/**
 * @typedef {object} Entry
 * @property {string} label
 * @property {Color} color
 * @property {number | null} records
 * @property {number} colorIndex Negative for an overlay, and for a heading.
 * @property {number | null} selected
 * @property {Stroke | null} stroke That of an overlay.
 */

/**
 * @typedef {object} Key
 * @property {string} title
 * @property {{axis: Axis, colors: Color[], clipped: boolean[], beyond: Color[]} | null} bar
 * @property {Entry[]} entries
 * @property {{label: string, color: Color, side: number | null}[]} steps
 */

/**
 * @typedef {object} Panel
 * @property {Box} box Its left, bottom, width and height.
 * @property {number} margin
 * @property {Scene | null} scene
 * @property {string} title
 * @property {number} keyRoom
 */

/**
 * @typedef {object} Scene
 * @property {Pair} size
 * @property {Pair} span
 * @property {Axis} x
 * @property {Axis} y
 * @property {Key | null} key
 * @property {string} title
 * @property {string[]} summary
 * @property {string} caption
 * @property {Color} paper The background of the plot area, as it is seen.
 * @property {Color} ink What stands out on that.
 * @property {Panel[]} panels
 * @property {number | null} textScale
 * @property {boolean} hasAxes
 * @property {{pieces: number[][], stroke: Stroke}[]} paths A piece lists x, y, x, y and so on.
 */

/**
 * @typedef {object} Label
 * @property {string} text
 * @property {Color} color
 * @property {Box} box Its left, bottom, right and top.
 * @property {number} em
 * @property {[Pair, Pair] | null} leader
 * @property {boolean} hasTip
 */

/**
 * @typedef {object} RecordTooltip
 * @property {Pair} cell
 * @property {Pair} origin
 * @property {Color[][] | HTMLCanvasElement} magnified The cells around it, a pixel each.
 * @property {string[]} notes
 * @property {string} heading
 * @property {[string, string | null][]} fields
 * @property {string} error
 * @property {[string, string][]} links The address of each field that is a link.
 * @property {[string, Thumbnail][]} pictures
 */

/**
 * @typedef {object} TileTooltip
 * @property {Box} box Its left, bottom, right and top.
 * @property {number} records
 * @property {[string, string][]} facts
 * @property {Entry[]} bars
 */

/**
 * @typedef {object} Blended
 * @property {Uint16Array} places
 * @property {Int16Array} shifts
 * @property {Int16Array} looks
 * @property {Pair} grid
 * @property {number} placeWeight
 * @property {number} shiftWeight
 */

/**
 * @typedef {object} MovingPoints The inputs of the shader glide.vert.
 * @property {Uint16Array} styles
 * @property {Blended[]} layouts
 * @property {number} distortion
 * @property {Pair} extent
 * @property {number} ink
 * @property {Uint8Array} colors
 */

/**
 * @typedef {object} Snapshot All that a figure shows at one moment.
 * @property {Scene} scene
 * @property {Label[]} labels
 * @property {string} description
 * @property {number} pointSize
 * @property {boolean} hasTiles
 * @property {[Lens, Lens]} lenses
 * @property {(CanvasImageSource | ImageBitmap[])[]} layers The plot area, from the lowest up. A
 *   layer may come in strips, from the top down.
 * @property {boolean} isExact Whether that is the picture that was asked for.
 * @property {boolean} canZoom
 * @property {string[]} draggable Which of "x", "y" and "color" can be dragged along.
 * @property {boolean} followsRoom Whether it is laid out for the room that the figure has.
 */

/**
 * @typedef {object} Handlers What a figure calls when its reader acts. Pixels are those of the
 *   whole picture, whatever the zoom, and count from its top left.
 * @property {(pixel: Pair | null, snap: number) => void} point
 * @property {() => void} next Show the next record in a shared cell.
 * @property {() => void} pin Keep the tooltip that is shown, or let go of it.
 * @property {() => void} unpin
 * @property {(role: string, ends: Pair, joining: Joining) => void} along
 * @property {() => void} clear End the selection.
 * @property {(pixels: Pair[], joining: Joining) => void} outline A click has just one pixel.
 * @property {(notches: number, about: Pair) => void} zoom About shares from the bottom left.
 * @property {(shares: Pair) => void} pan
 * @property {() => void} release
 * @property {(colorIndex: number, joining: Joining) => void} legend
 * @property {(text: string, joining: Joining) => void} search
 * @property {(key: string) => void} key "Space", "Home", "Enter", "Backspace", "Esc", or a capital.
 * @property {(room: Pair, scale: number | null) => void} resize The plot area has that room, in the
 *   device's pixels. `scale` is the picture's pixels in one CSS pixel, if that has changed.
 */

export {};
