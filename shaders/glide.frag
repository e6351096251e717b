#version 330 core
// A moving record is a flat square or disc. Only the finished picture (cells.frag) is lit.

flat in vec4 point_color;
flat in int is_disc;
out vec4 color;

void main() {
    if (is_disc != 0 && length(gl_PointCoord - 0.5) > 0.5) discard;
    color = point_color;
}
