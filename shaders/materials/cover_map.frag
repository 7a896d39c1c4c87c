// The natural style's ground from straight above, unlit: its colour, its materials' shares and its normal.
#include "materials/cover.glsl"
#include "materials/material_textures.glsl"

layout(binding = 15) uniform sampler2D places;  // for each pixel, where it lies in a tile, and that tile's slot

layout(location = 0) out vec4 colour;      // sRGB
layout(location = 1) out vec4 share_sums;  // running totals, so that the shares still add up to 1 in eight bits
layout(location = 2) out vec4 normal;      // east, north and up, at true scale

const float GAMMA = 2.2;  // as the materials' mean colours were taken

void main() {
    vec3 place = texelFetch(places, ivec2(gl_FragCoord.xy), 0).xyz;
    vec3 coordinate = tile_coordinate(place.xy, place.z, TEXELS);
    vec4 baked = textureLod(surface, coordinate, 0.0);
    float elevation = textureLod(heights, coordinate, 0.0).r;
    if (is_nodata(elevation)) {  // beside a hole, the highest texel near stands in
        vec4 near = textureGather(heights, coordinate);
        elevation = max(max(max(near.x, near.y), max(near.z, near.w)), lowest);
    }
    Ground g;
    g.elevation = elevation, g.slope = unpack_slope(baked.xy);
    g.normal = normalize(vec3(-g.slope.x * exaggeration, 1.0, -g.slope.y * exaggeration));
    g.mottle = 2.0 * baked.z - 1.0, g.convexity = 2.0 * baked.w - 1.0;
    Cover cover = cover_of(g, 0.0);

    vec3 albedo = vec3(0.0);
    for (int n = 0; n < 5; ++n) albedo += cover.share[n] * cover.tint[n] * materials[n].mean_albedo;
    colour = vec4(pow(clamp(albedo, 1e-6, 1.0), vec3(1.0 / GAMMA)), 1.0);
#if OVERLAY
    vec4 draped = textureLod(overlay, coordinate, 0.0);
    colour.rgb = colour.rgb * (1.0 - draped.a) + draped.rgb;  // it is premultiplied
#endif
    float sum = 0.0;
    for (int n = 0; n < 4; ++n) share_sums[n] = sum += cover.share[n];
    normal = vec4(0.5 + 0.5 * normalize(vec3(-g.slope.x, g.slope.y, 1.0)), 1.0);
}
