// The gaps that a crest runs through. A gap lies between the centres of a pixel and the one below it, and goes by the
// upper one. See viewer/render/geometry/crest_smoothing.py.

// For each gap, 0 if it has no crest. Otherwise how far up it the highest one is, from 1 to 1 + GAP_STEPS.
layout(r32ui, binding = 0) restrict coherent uniform uimage2D crest_heights;
const float GAP_STEPS = 1024.0;

struct Gap {
    uint pixel;   // its column in the low 16 bits and its row in the high ones
    uint colour;  // that one of its two pixels is to get
};

layout(std430, binding = 0) restrict coherent buffer Gaps {
    uint gap_counts[2];  // frames take turns, and each zeroes the other's
    Gap gaps[];
};
uniform int turn;
uniform uint most_gaps;

uint packed_pixel(ivec2 pixel) { return uint(pixel.x) | uint(pixel.y) << 16; }
ivec2 unpacked_pixel(uint word) { return ivec2(word & 65535u, word >> 16); }
