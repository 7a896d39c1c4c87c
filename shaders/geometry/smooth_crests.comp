// In each gap that geometry/find_crests.comp has listed, mixes the pixel that the crest cuts with the other one.
// One dispatch works the colours out, and a second stores them, since neighbours read each other.
#include "geometry/crests.glsl"
layout(local_size_x = 64) in;

layout(rgba8, binding = 1) restrict uniform image2D picture;
uniform bool storing;

const ivec2 DOWN = ivec2(0, 1);
const uint NO_PIXEL = 1u << 31, LOWER_PIXEL = 1u << 15;  // flags in `Gap.pixel`; no picture has so many pixels

float height_in(ivec2 gap) { return (float(imageLoad(crest_heights, gap).r) - 1.0) / GAP_STEPS; }

void mix_colours(uint number) {
    ivec2 gap = unpacked_pixel(gaps[number].pixel);
    float height = height_in(gap);
    bool cuts_upper = height > 0.5;
    vec4 upper = imageLoad(picture, gap), lower = imageLoad(picture, gap + DOWN);
    gaps[number].colour = packUnorm4x8(cuts_upper ? mix(upper, lower, height - 0.5) : mix(lower, upper, 0.5 - height));
    // A pixel between two crests goes to the gap below it, whose crest is the nearer.
    if (!cuts_upper) gaps[number].pixel |= height_in(gap + DOWN) > 0.5 ? NO_PIXEL : LOWER_PIXEL;
}

void store(uint number) {
    uint word = gaps[number].pixel;
    ivec2 gap = unpacked_pixel(word & ~(NO_PIXEL | LOWER_PIXEL));
    ivec2 pixel = (word & LOWER_PIXEL) != 0u ? gap + DOWN : gap;
    if ((word & NO_PIXEL) == 0u) imageStore(picture, pixel, unpackUnorm4x8(gaps[number].colour));
    imageStore(crest_heights, gap, uvec4(0u));
}

void main() {
    uint count = min(gap_counts[turn], most_gaps), threads = gl_NumWorkGroups.x * gl_WorkGroupSize.x;
    for (uint number = gl_GlobalInvocationID.x; number < count; number += threads) {
        if (storing) store(number);
        else mix_colours(number);
    }
    if (gl_GlobalInvocationID.x == 0u) gap_counts[1 - turn] = 0u;
}
