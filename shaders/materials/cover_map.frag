// The natural style's ground from straight above, unlit: its colour, its materials' shares and its normal.
#include "materials/cover.glsl"
#include "materials/material_textures.glsl"

layout(location = 0) out vec4 colour;      // sRGB
layout(location = 1) out vec4 share_sums;  // running totals, so that the shares still add up to 1 in eight bits
layout(location = 2) out vec4 normal;      // east, north and up, at true scale

const float GAMMA = 2.2;  // as the materials' mean colours were taken

void main() {
    Ground g = ground_at(gl_FragCoord.xy);
    Cover cover = cover_of(g, 0.0);

    vec3 albedo = vec3(0.0);
    for (int n = 0; n < 5; ++n) albedo += cover.share[n] * cover.tint[n] * materials[n].mean_albedo;
    colour = vec4(pow(clamp(albedo, 1e-6, 1.0), vec3(1.0 / GAMMA)), 1.0);
    colour.rgb = colour.rgb * (1.0 - g.draped.a) + g.draped.rgb;  // it is premultiplied
    float sum = 0.0;
    for (int n = 0; n < 4; ++n) share_sums[n] = sum += cover.share[n];
    normal = vec4(0.5 + 0.5 * normalize(vec3(-g.slope.x, g.slope.y, 1.0)), 1.0);
}
