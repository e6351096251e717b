#version 330 core
// A moving record is a flat square. Shading waits for the picture at rest.

flat in vec4 point_color;
out vec4 color;

void main() {
    color = point_color;
}
