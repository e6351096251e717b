#version 330 core
// Glyphs and plain shapes both come from Dear ImGui's atlas.

in vec2 fragment_uv;
in vec4 fragment_tint;

uniform sampler2D atlas;

out vec4 color;

void main() {
    color = fragment_tint * texture(atlas, fragment_uv);
}
