#version 330 core
// Draw one record as a point, while the picture moves between layouts.
//
// Its position is its origin plus its shift. The origin is exact at any distortion. The shift, and
// the bend by which stretch, margins and spread ties move the origin, are blends of up to four
// finished layouts.

in uvec4 places;     // x and y on linear axes, then on equalised axes, in 1 / ONE of an axis.
in float stands_for; // How many records it is drawn for, if a subset is drawn.
in uvec2 vertex_style;  // Its index into `colors`, and its priority: the lowest lies on top.
in ivec2 shift0, shift1, shift2, shift3;  // In cells.
in ivec2 bend0, bend1, bend2, bend3;      // In 2 / ONE of an axis.

uniform sampler2D colors;  // The palette, 256 colours to a row.
uniform float distortion;
uniform vec2 weights[4];   // Each shift's weight, over the columns and rows of its layout's grid.
uniform float bend_weights[4];
uniform vec4 lens;         // The scale, then the offset, from the grid to the viewport.
uniform float point_size;  // Pixels on a side of a cell.
uniform float capacity;    // Records that may share a cell.

flat out vec4 point_color;

const float OVERLAY = 2.5;  // Enlarges a subset's points, which overlap and would leave holes.
const float LARGEST_AREA = 16.0;  // In cells.
const float ONE = 65536.0;  // The fixed-point 1 of places and priorities.

// A record may lie on opposite sides of its pile in two layouts. A plain mix would draw it through
// the middle and shrink the pile, so the length is mixed apart from the direction.
vec2 blended_shift() {
    vec2 a = weights[0] * vec2(shift0), b = weights[1] * vec2(shift1);
    vec2 c = weights[2] * vec2(shift2), d = weights[3] * vec2(shift3);
    vec2 sum = a + b + c + d;
    float reach = length(a) + length(b) + length(c) + length(d);
    return sum * reach / max(length(sum), 1e-9);
}

void main() {
    vec2 bend = bend_weights[0] * vec2(bend0) + bend_weights[1] * vec2(bend1)
        + bend_weights[2] * vec2(bend2) + bend_weights[3] * vec2(bend3);
    vec2 origin = mix(vec2(places.xy) + 2.0 * bend, vec2(places.zw), distortion) / ONE;
    vec2 position = (origin + blended_shift()) * lens.xy + lens.zw;
    gl_Position = vec4(2.0 * position - 1.0, float(vertex_style.y) / ONE, 1.0);
    float area = 1.0 + OVERLAY * (stands_for / capacity - 1.0);
    gl_PointSize = point_size * sqrt(clamp(area, 1.0, LARGEST_AREA));
    point_color = texelFetch(colors, ivec2(vertex_style.x & 255u, vertex_style.x >> 8), 0);
}
