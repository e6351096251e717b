#version 330 core
// Draw one record as a point, while the picture moves between layouts.
//
// Its position is its origin plus its shift. The origin is exact at any distortion. Its places on
// the axes and its shift are blends of up to four finished layouts.
//
// Blended shifts collide, which would open holes in a solid crowd. So a first pass draws the points
// inside such crowds larger, behind all others. It draws the halos too.

in uvec4 places0, places1, places2, places3;  // x and y at distortion 0, then at 1, in 1 / ONE.
in ivec2 shift0, shift1, shift2, shift3;      // In half cells. x is odd inside a solid crowd.
in ivec2 look0, look1, look2, look3;  // Its tone in 128ths, and its rim in 8ths of a pixel.
in uvec2 vertex_style;  // Its index into `colors`, and its depth: the least lies on top.

uniform sampler2D colors;  // The palette, 256 colours to a row.
uniform float distortion;
uniform vec4 place_weights;  // They sum to 1.
uniform vec4 shift_weights;  // What they lack of 1 is for no shift at all.
uniform vec2 cell_sizes[4];  // In each layout, as shares of the axes.
uniform vec2 extent;         // The share of the viewport that the axes span.
uniform float point_size;    // Pixels on a side of a cell.
uniform float ink;           // The grey level, from 0 to 1, towards which a dense point goes.
uniform bool is_filling;     // Whether this is the first pass.

flat out vec4 point_color;
flat out int is_disc;

const float ONE = 65536.0;  // The fixed-point 1 of places and depths.
const float FILLING_SIZE = 3.0;  // In cells: as far as the neighbours that it has in a solid crowd.
const float LEAST_DISC = 3.0;    // In pixels.
const vec4 OFF_SCREEN = vec4(2.0, 2.0, 2.0, 1.0);

vec2 weighted(ivec2 shift, int slot) {
    return shift_weights[slot] * cell_sizes[slot] * vec2(shift >> 1);
}

// A record may lie on opposite sides of its pile in two layouts. A plain mix would draw it through
// the middle and shrink the pile, so the length is mixed apart from the direction.
vec2 blended_shift() {
    vec2 a = weighted(shift0, 0), b = weighted(shift1, 1);
    vec2 c = weighted(shift2, 2), d = weighted(shift3, 3);
    vec2 sum = a + b + c + d;
    float reach = length(a) + length(b) + length(c) + length(d);
    return sum * reach / max(length(sum), 1e-9);
}

// A depth that owes nothing to colour, so that no colour fills more than its share of the holes.
float shuffled_depth() {
    return float((uint(gl_VertexID) * 2654435761u) >> 17) / ONE;
}

// Above 0, a tone mixes a colour with ink; below, with the background.
vec4 toned(vec4 own, float tone) {
    vec4 background = texelFetch(colors, ivec2(0), 0);
    vec4 faded = background.a == 0.0 ? vec4(own.rgb, 0.0) : background;
    return mix(own, tone < 0.0 ? faded : vec4(vec3(ink), own.a), abs(tone));
}

void main() {
    vec4 places = (mat4(places0, places1, places2, places3) * place_weights + 0.5) / ONE;
    vec2 position = (mix(places.xy, places.zw, distortion) + blended_shift()) * extent;
    float solidity = dot(shift_weights, vec4(ivec4(shift0.x, shift1.x, shift2.x, shift3.x) & 1));
    float depth = is_filling ? shuffled_depth() : float(vertex_style.y) / ONE - 1.0;
    float tone = dot(shift_weights, vec4(ivec4(look0.x, look1.x, look2.x, look3.x))) / 128.0;
    float rim = dot(place_weights, vec4(ivec4(look0.y, look1.y, look2.y, look3.y))) / 8.0;
    float widest = max(point_size * mix(1.0, FILLING_SIZE, solidity), point_size + 2.0 * rim);

    gl_Position = is_filling && solidity + rim == 0.0 ? OFF_SCREEN : vec4(2.0 * position - 1.0, depth, 1.0);
    gl_PointSize = is_filling ? widest : point_size;
    is_disc = int(rim > 0.0 && gl_PointSize >= LEAST_DISC && !(is_filling && solidity > 0.0));
    point_color = toned(texelFetch(colors, ivec2(vertex_style.x & 255u, vertex_style.x >> 8), 0), tone);
}
