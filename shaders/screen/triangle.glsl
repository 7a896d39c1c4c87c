// One triangle over the whole framebuffer.
uniform float screen_depth;

vec4 screen_corner() { return vec4(vec2(gl_VertexID & 1, gl_VertexID >> 1) * 4.0 - 1.0, 2.0 * screen_depth - 1.0, 1.0); }
