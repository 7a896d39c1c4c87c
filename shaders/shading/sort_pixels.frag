// Gives each pixel the depth of the pass that will shade it. See viewer/render/shading/pixel_kinds.py.
#include INPUTS  // see screen/relay.vert
#include "water/wetness.glsl"

layout(binding = 13) uniform sampler2D depths;
uniform float parallax_end, textures_end;  // depths

const float PARALLAX = 1.0 / 64.0, TEXTURED = 2.0 / 64.0, FAR = 3.0 / 64.0, SKY = 1.0;
const float WET_NEAR = 4.0 / 64.0, WET_FAR = 5.0 / 64.0, WET_SKY = 6.0 / 64.0;

void main() {
    float depth = texelFetch(depths, ivec2(gl_FragCoord.xy), 0).r;
    float kind = depth < parallax_end ? PARALLAX : depth < textures_end ? TEXTURED : depth < 1.0 ? FAR : SKY;
#if WATER
    float ahead = ahead_of(depth);
    bool wet = may_be_wet(position_at(gl_FragCoord.xy, ahead), ahead);
#if ROUND  // a ray comes out of the sea again
    vec3 ray = normalize(way_through(gl_FragCoord.xy));
    bool meets_sea = to_level(position_at(gl_FragCoord.xy, 0.0), ray, water_level * exaggeration) < NEVER;
    if (depth == 1.0) wet = meets_sea || (water_height() > 0.0 && !orthographic());
#endif
    if (wet) kind = depth < textures_end ? WET_NEAR : depth < 1.0 ? WET_FAR : WET_SKY;
#endif
    gl_FragDepth = kind;
}
