// Notes the ground straight below each pixel. It needs no mesh, so a sample beside nodata keeps all of its cell.
#include "geometry/leaf_lookup.glsl"
#include "geometry/notes.glsl"

layout(binding = 0) uniform sampler2DArray heights;
uniform int sample_shift;  // log2 of the units between the source's samples, or between texels if those are wider

layout(location = 0) out uvec2 note;
layout(location = 1) out vec2 remainder;

float height_of_texel(vec3 leaf) { return texelFetch(heights, ivec3(round(leaf.xy * float(TEXELS)), leaf.z), 0).r; }

void main() {
    vec2 units = units_from_eye(position_at(gl_FragCoord.xy, 0.0));
    ivec2 whole = eye_units + ivec2(floor(units));
    vec3 leaf = leaf_at(whole, fract(units));
    float elevation = textureLod(heights, tile_coordinate(leaf.xy, leaf.z, TEXELS), 0.0).r;

    // Where there is no surface, the nearest stands in: of 4 x 4 samples, or straight across on the lines between them.
    int tries = is_nodata(elevation) ? 25 : 0;
    float nearest = 1e30;
    for (int n = 0; n < tries; ++n) {
        ivec2 line = ivec2(n % 5, n / 5), moved = ivec2(lessThan(line, ivec2(4)));
        ivec2 other = whole + moved * (((whole >> sample_shift) + line - 1 << sample_shift) - whole);
        vec2 fraction = fract(units) * vec2(1 - moved);
        vec3 there = leaf_at(other, fraction);
        float height = height_of_texel(there), apart = distance(vec2(other - whole) + fraction, fract(units));
        if (!is_nodata(height) && apart < nearest) nearest = apart, leaf = there, elevation = height;
    }

    float ahead = is_nodata(elevation) ? -wall_base : eye.y - elevation * exaggeration;
    note = ground_note(leaf.xy, leaf.z, ahead);
    remainder = remainder_of(leaf.xy);
    gl_FragDepth = clamp(depth_of(ahead), 0.0, 0.9999);  // 1 is the sky's
}
