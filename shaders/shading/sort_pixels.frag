// Gives each pixel the depth of the pass that will shade it. See viewer/render/shading/pixel_kinds.py.
#include "camera_block.glsl"
#include "shading/look_block.glsl"
#include "globe/globe_block.glsl"

layout(binding = 13) uniform sampler2D depths;
uniform float parallax_end, textures_end;  // depths

const float PARALLAX = 1.0 / 64.0, TEXTURED = 2.0 / 64.0, FAR = 3.0 / 64.0, SKY = 1.0;
const float WET_NEAR = 4.0 / 64.0, WET_FAR = 5.0 / 64.0, WET_SKY = 6.0 / 64.0;
const float SPLASH = 0.8;  // metres above the water that water/shore.glsl may wet
const float LEEWAY = 8.0;  // pixels by which that is widened, and by which the mesh may stray from the ground

void main() {
    float depth = texelFetch(depths, ivec2(gl_FragCoord.xy), 0).r;
    float kind = depth < parallax_end ? PARALLAX : depth < textures_end ? TEXTURED : depth < 1.0 ? FAR : SKY;
#if WATER
    float ahead = ahead_of(depth), surface = water_level * exaggeration - eye.y;
    float height = rise_at(position_at(gl_FragCoord.xy, ahead)) - LEEWAY * pixel_size * apparent(ahead);
    bool low = height < surface + SPLASH * exaggeration;
#if ROUND  // a ray comes out of the sea again
    vec3 ray = normalize(way_through(gl_FragCoord.xy));
    if (depth == 1.0) low = to_level(position_at(gl_FragCoord.xy, 0.0), ray, water_level * exaggeration) < NEVER;
#endif
    if (low || (surface > 0.0 && !orthographic())) kind = depth < textures_end ? WET_NEAR : depth < 1.0 ? WET_FAR : WET_SKY;
#endif
    gl_FragDepth = kind;
}
