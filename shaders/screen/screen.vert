// The vertex shader of a full-screen pass.
#include "screen/triangle.glsl"

void main() { gl_Position = screen_corner(); }
