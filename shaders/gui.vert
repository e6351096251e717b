#version 330 core
// Map Dear ImGui's vertices, which come in framebuffer pixels from the top left, to clip space.

in vec2 position;
in vec2 uv;
in vec4 tint;

uniform vec2 framebuffer;

out vec2 fragment_uv;
out vec4 fragment_tint;

void main() {
    fragment_uv = uv;
    fragment_tint = tint;
    gl_Position = vec4(position / framebuffer * vec2(2.0, -2.0) + vec2(-1.0, 1.0), 0.0, 1.0);
}
