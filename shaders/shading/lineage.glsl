// From a tile to the ancestors that still show through it. See viewer/tiles/blend.py.
layout(binding = 21) uniform isampler2D lineage;

struct Lineage {
    ivec2 tile;
    int level;
    float parent_slot;
    float own;    // how much of what it shows is its own, from 0 to 1; the rest is what its parent shows
    float swept;  // 1 if its sunlight is that of light/swept_shadows.glsl, and 0 if it is baked for the tile
};

Lineage lineage_of(float slot) {
    ivec4 row = texelFetch(lineage, ivec2(max(slot, 0.0), 0), 0);
    return Lineage(row.xy, row.w >> 1 & 127, float(row.z), float(row.w >> 8) / 256.0, float(row.w & 1));
}

vec2 in_parent(Lineage kin, vec2 in_tile) { return 0.5 * (in_tile + vec2(kin.tile & 1)); }
vec2 in_root(Lineage kin, vec2 in_tile) { return (in_tile + vec2(kin.tile)) / float(1 << kin.level); }
