// Without the sun's disc or water the sky is smooth, so it is shaded at the corners of a coarse grid.
#include "camera_block.glsl"
#include "shading/atmosphere.glsl"
#if ROUND
#include "globe/limb.glsl"
#endif

uniform ivec2 size;  // of the picture, in pixels
uniform ivec2 cell;  // pixels

out vec3 shown;

void main() {
    // Each instance is a strip across the picture.
    vec2 pixel = vec2(min(ivec2(gl_VertexID >> 1, gl_InstanceID + (gl_VertexID & 1)) * cell, size));
#if ROUND
    shown = to_display(sky_over_body(vec3(0.0), normalize(ray_through(pixel))));
#else
    shown = to_display(sky(normalize(ray_through(pixel))));
#endif
    gl_Position = vec4(2.0 * pixel / vec2(size) - 1.0, 1.0, 1.0);
}
