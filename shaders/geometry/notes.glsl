// What the geometry pass notes of a pixel, and how that is packed into two words.
#include "camera_block.glsl"

struct Note {
    vec2 in_tile;  // 0 to 1; on a wall, the way it runs and the elevation of its top
    float slot;    // or EDGE_WALL or RIM_WALL
    float ahead;   // metres
};

// The first word is the place in the tile, in 16 bits each way; a wall's is its top as a float, whose last 8 bits are
// its way. The second is the distance, as a float with 6 bits of exponent and 14 of fraction, and the slot in 12 bits.
const float TILE_STEPS = 65535.0;
const int NEAREST_BITS = 103 << 23;  // those of 2^-24 as a float

// An orthographic camera sees behind its eye, so it counts from its target: up from the bits of 1 beyond, down before.
const int ONE_BITS = 127 << 23, MOST_BITS = 23 << 23;

int bits_of(float ahead) {
    int away = min(floatBitsToInt(abs(ahead - ortho_reach) * per_reach + 1.0) - ONE_BITS, MOST_BITS);
    return orthographic() ? ONE_BITS + (ahead < ortho_reach ? -away : away) : floatBitsToInt(ahead);
}

float ahead_from(int bits) {
    float away = intBitsToFloat(ONE_BITS + abs(bits - ONE_BITS)) - 1.0;
    return orthographic() ? ortho_reach * (1.0 + (bits < ONE_BITS ? -away : away)) : intBitsToFloat(bits);
}

uint packed_whereabouts(float slot, float ahead) {
    return uint(max(bits_of(ahead) - NEAREST_BITS + 256, 0) >> 9) << 12 | uint(int(slot - RIM_WALL));
}

uvec2 ground_note(vec2 in_tile, float slot, float ahead) {
    ivec2 steps = ivec2(clamp(in_tile, 0.0, 1.0) * TILE_STEPS);
    return uvec2(steps.x | steps.y << 16, packed_whereabouts(slot, ahead));
}

// The part of a step that `ground_note` leaves out. It shows only in a tile that is much larger than the picture.
vec2 remainder_of(vec2 in_tile) { return fract(clamp(in_tile, 0.0, 1.0) * TILE_STEPS); }

uvec2 wall_note(float way, float top, float kind, float ahead) {
    return uvec2(floatBitsToUint(top) & ~255u | uint(way * 32.0 + 128.5), packed_whereabouts(kind, ahead));
}

Note unpacked(uvec2 words, vec2 remainder) {
    float slot = float(int(words.y & 4095u)) + RIM_WALL;
    vec2 in_tile = (vec2(ivec2(words.x & 65535u, words.x >> 16)) + remainder) * (1.0 / TILE_STEPS);
    if (slot < 0.0) in_tile = vec2(float(int(words.x & 255u) - 128) / 32.0, uintBitsToFloat(words.x & ~255u));
    return Note(in_tile, slot, ahead_from(int(words.y >> 12 << 9) + NEAREST_BITS));
}
