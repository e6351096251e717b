#version 330 core
// Draw a finished picture. Each pixel finds its cell, and takes the colour of the record seen
// there. The cost follows the pixels, whatever the number of records.

uniform usampler2D color_indices;  // For each cell, an index into `colors`; 0 if it is empty.
uniform sampler2D colors;     // The palette, 256 colours to a row. Entry 0 is the background.
uniform int point_size;       // Pixels on a side of a cell.
uniform vec2 corner;          // The bottom left corner of the grid, in framebuffer pixels.
uniform float up;             // 1 if framebuffer rows run up the picture, -1 if down.

out vec4 color;

vec4 color_of(uint color_index) {
    return texelFetch(colors, ivec2(color_index & 255u, color_index >> 8), 0);
}

#ifdef SHADED
// Bump mapping with the diffuse term of Phong's model. A level cell gets exactly 1, and none gets
// more: no record is lighter than its legend colour.

uniform isampler2D normals;  // For each cell, its normal minus (0, 0, 1), times `unit`.
uniform float unit;
uniform vec3 light;        // Towards the light, with z = 1.
uniform float ambient;

float brightness(ivec2 cell) {
    vec3 normal = vec3(texelFetch(normals, cell, 0).xyz) / unit + vec3(0.0, 0.0, 1.0);
    return ambient + (1.0 - ambient) * clamp(dot(normal, light), 0.0, 1.0);
}
#endif

#ifdef HALOS
// Dots around lone records, which lie on empty cells only.
uniform usampler2D halos;  // For each pixel, its dot's cover and colour index packed; or 0.
uniform sampler2D tints;   // A column for each colour index, and a row for each cover.

vec4 with_halo(vec4 under, ivec2 pixel) {
    int halo = int(texelFetch(halos, pixel, 0).r), columns = textureSize(tints, 0).x;
    return halo == 0 ? under : texelFetch(tints, ivec2(halo % columns, halo / columns), 0);
}
#endif

void main() {
    vec2 pixel = (gl_FragCoord.xy - corner) * vec2(1.0, up);
    ivec2 cell = ivec2(floor(pixel / float(point_size)));
    ivec2 nearest = clamp(cell, ivec2(0), textureSize(color_indices, 0) - 1);
    bool on_grid = cell == nearest;

    color = color_of(on_grid ? texelFetch(color_indices, nearest, 0).r : 0u);
#ifdef SHADED
    vec3 levels = round(255.0 * color.rgb) * (on_grid ? brightness(nearest) : 1.0);
    color.rgb = floor(levels + 0.5) / 255.0;  // Rounded as on the CPU.
#endif
#ifdef HALOS
    color = on_grid ? with_halo(color, ivec2(floor(pixel))) : color;
#endif
}
