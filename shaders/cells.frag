#version 330 core
// Draw a finished picture. Each pixel finds its cell, or the cell whose dot covers it, and takes
// the colour of the record seen there. The cost follows the pixels, whatever the number of records.
// Colours are whole levels from 0 to 255 throughout, so that they are rounded as on the CPU.

uniform usampler2D color_indices;  // For each cell, an index into `colors`; 0 if it is empty.
uniform sampler2D colors;     // The palette, 256 colours to a row. Entry 0 is the background.
uniform int point_size;       // Pixels on a side of a cell.
uniform vec2 corner;          // The bottom left corner of the grid, in framebuffer pixels.
uniform float up;             // 1 if framebuffer rows run up the picture, -1 if down.

out vec4 color;

ivec4 color_of(uint color_index) {
    ivec2 entry = ivec2(color_index & 255u, color_index >> 8);
    return ivec4(round(255.0 * texelFetch(colors, entry, 0)));
}

// Mix a colour with the background, each weighted by its share of `whole` and by its alpha.
ivec4 over_background(ivec4 own, int share, int whole) {
    ivec4 background = color_of(0u);
    int over = share * own.a, under = (whole - share) * background.a, total = over + under;
    ivec3 levels = (own.rgb * over + background.rgb * under + total / 2) / max(total, 1);
    return ivec4(levels, (total + whole / 2) / whole);
}

#ifdef SHADED
// Bump mapping with the diffuse term of Phong's model. A level cell gets exactly 1, and none gets
// more: light makes no record lighter than its legend colour.

uniform isampler2D normals;  // For each cell, its normal minus (0, 0, 1), times `unit`.
uniform float unit;
uniform vec3 light;        // Towards the light, with z = 1.
uniform float ambient;

float brightness(ivec2 cell) {
    vec3 normal = vec3(texelFetch(normals, cell, 0).xyz) / unit + vec3(0.0, 0.0, 1.0);
    return ambient + (1.0 - ambient) * clamp(dot(normal, light), 0.0, 1.0);
}
#endif

#ifdef TONED
uniform isampler2D tones;  // For each cell, in 128ths: its share of ink, or below 0 of background.
uniform int ink;           // The grey level towards which a dense cell goes.
#endif

ivec4 color_of_cell(ivec2 cell) {
    ivec4 own = color_of(texelFetch(color_indices, cell, 0).r);
#ifdef TONED
    int tone = texelFetch(tones, cell, 0).r;
    if (tone > 0) own.rgb = (own.rgb * (128 - tone) + ink * tone + 64) / 128;
#endif
#ifdef SHADED
    own.rgb = ivec3(floor(vec3(own.rgb) * brightness(cell) + 0.5));
#endif
#ifdef TONED
    if (tone < 0) own = over_background(own, 128 + tone, 128);
#endif
    return own;
}

#ifdef DOTS
// For each pixel, 0 or its dot: a cover in 63rds, and five bits each for the rows down and the
// columns left to the dot's cell, plus 15.
uniform usampler2D dots;
uniform bool is_round;  // Whether dots are all that is drawn of the cells.
#endif

ivec4 color_of_pixel(ivec2 pixel) {
    ivec2 cell = pixel / point_size;
#ifdef DOTS
    int found = int(texelFetch(dots, pixel, 0).r);
    ivec2 owner = cell + 15 - (ivec2(found, found >> 5) & 31);
    if (found != 0) return over_background(color_of_cell(owner), found >> 10, 63);
    if (is_round) return color_of(0u);
#endif
    return color_of_cell(cell);
}

void main() {
    ivec2 pixel = ivec2(floor((gl_FragCoord.xy - corner) * vec2(1.0, up)));
    bool on_grid = pixel == clamp(pixel, ivec2(0), textureSize(color_indices, 0) * point_size - 1);
    color = vec4(on_grid ? color_of_pixel(pixel) : color_of(0u)) / 255.0;
}
