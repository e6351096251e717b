#version 330 core
// A picture at rest. Each pixel finds its cell, and takes the colour of the record seen there.
// The cost follows the pixels, whatever the number of records.

uniform usampler2D swatches;  // For each cell, an index into `colors`; 0 if it is empty.
uniform sampler2D colors;     // Read row by row. Entry 0 is the background.
uniform int point_size;       // Pixels on a side of a cell.
uniform vec2 corner;          // The bottom left corner of the grid, in framebuffer pixels.
uniform float up;             // 1 if framebuffer rows run up the picture, -1 if down.

out vec4 color;

const int EMPTY = 0;

int swatch_at(vec2 pixel) {
    ivec2 cell = ivec2(floor(pixel / float(point_size)));
    bool on_grid = all(greaterThanEqual(cell, ivec2(0)))
        && all(lessThan(cell, textureSize(swatches, 0)));
    return on_grid ? int(texelFetch(swatches, cell, 0).r) : EMPTY;
}

vec4 color_of(int swatch) {
    return texelFetch(colors, ivec2(swatch & 255, swatch >> 8), 0);
}

void main() {
    vec2 pixel = (gl_FragCoord.xy - corner) * vec2(1.0, up);
    color = color_of(swatch_at(pixel));
}
