#version 330 core
// A moving record is a flat square. Only the finished picture (cells.frag) is shaded.

flat in vec4 point_color;
out vec4 color;

void main() {
    color = point_color;
}
