#version 330 core
// Colour Dear ImGui's triangles. Glyphs and plain shapes both sample its font atlas.

in vec2 fragment_uv;
in vec4 fragment_tint;

uniform sampler2D atlas;

out vec4 color;

void main() {
    color = fragment_tint * texture(atlas, fragment_uv);
}
