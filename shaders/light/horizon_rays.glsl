// Rays over the terrain, for shadows and occlusion.
//
// A tile is lit from its parent's heights, and a ray moves to the next ancestor's level each time its length doubles
// past TEXELS. The 3 x 3 tiles round every ancestor are always resident, and that reach never leaves them. So ground
// off screen casts shadows, neighbours of one level agree along their border, and later refinement changes nothing.
#include "light/bake_jobs.glsl"

// A group is 4 x 8 texels, whose rays are alike. Its threads are in one row, because a software driver runs a row at once.
layout(local_size_x = 32) in;
ivec2 own_texel() { return ivec2(gl_WorkGroupID.xy * uvec2(4, 8) + uvec2(gl_LocalInvocationID.x & 3u, gl_LocalInvocationID.x >> 2)); }

layout(binding = 0) uniform sampler2DArray heights;
layout(binding = 2) uniform sampler2DArray maxima;
layout(binding = 14) uniform isampler2D routes;  // a row for each job: nine slots for each ancestor, the parent first

uniform vec2 root_extent;  // the terrain's far corner, in texels of level 0
uniform float ceiling;     // nothing is higher

#include "globe/round_rays.glsl"
#if ROUND
uniform float root_turn;   // texels of level 0 once round the body, or 0 if the terrain does not close
Way way;                   // of the ray in hand
float first_step() { return way.first; }
float fallen(float t) { return way.drop * t * t; }
#else
float first_step() { return 1.0; }
float fallen(float t) { return 0.0; }
#endif

const float NUDGE = 0.01;  // texels along a ray, so that a point on a border counts in the square ahead
const int MOST_STEPS = 2048, MOST_MARCHED = 8192;  // within a driver's patience

// Positions count the parent's texels from the parent's first. t counts them along the ray's longer axis, so that
// whole values of t lie on grid lines, where linear interpolation is exact.
struct Origin { int job; int level; ivec2 tile; vec2 position; float height; };

Origin origin_at(int job, ivec2 texel) {
    TileAddress bake = bakes[job];
    ivec2 position = (bake.tile & 1) * (TEXELS / 2) + texel;
    float height = texelFetch(heights, ivec3(position, bake.parent_slot), 0).r;
    return Origin(job, bake.level - 1, bake.tile >> 1, vec2(position), height);
}

// How far the ray goes before it leaves the terrain.
float reach(Origin origin, vec2 direction) {
    vec2 before = vec2(origin.tile * TEXELS) + origin.position;
    vec2 room = mix(before, root_extent * float(1 << origin.level) - before, greaterThan(direction, vec2(0.0)));
#if ROUND
    if (root_turn > 0.0) room.x = 0.5 * root_turn * float(1 << origin.level);
#endif
    room /= max(abs(direction), 1e-9);
    return min(room.x, room.y);
}

// The texel position and slot at t, and how many levels coarser than the parent that is.
vec2 locate(Origin origin, vec2 direction, float t, out int slot, out int coarser) {
    coarser = min(findMSB(int(t) / TEXELS) + 1, origin.level);
    vec2 p = vec2((origin.tile & ((1 << coarser) - 1)) * TEXELS) + origin.position + direction * t;
    p /= float(1 << coarser);
    vec2 tile = clamp(floor((p + direction * NUDGE) / float(TEXELS)), -1.0, 1.0);
    slot = texelFetch(routes, ivec2(9 * coarser + 4 + int(tile.x + 3.0 * tile.y), origin.job), 0).r;
    return p - tile * float(TEXELS);
}

float ground(vec2 position, int slot) {
    return slot < 0 ? NODATA : textureLod(heights, vec3((position + 0.5) / float(TEXELS + 1), slot), 0.0).r;
}

// The steepest rise to the ground along a ray, in metres for each unit of t, if it is between `least` and `most`.
// DDA over the max-mips skips every square that stays under the steepest line so far. Elsewhere the ray takes one
// texel at a time.
float horizon(Origin origin, vec2 direction, float least, float most) {
    float end = reach(origin, direction), steepest = least, t = first_step();
    vec2 forward = step(0.0, direction), per_texel = 1.0 / max(abs(direction), 1e-9);
    int mip = 1;
    for (int n = 0; n < MOST_STEPS && t <= end && steepest < most && origin.height + steepest * t + fallen(t) < ceiling; ++n) {
        int slot, coarser;
        vec2 p = locate(origin, direction, t, slot, coarser);
        steepest = max(steepest, (ground(p, slot) - fallen(t) - origin.height) / t);

        float side = float(1 << mip), texel = float(1 << coarser);
        vec2 square = clamp(floor((p + direction * NUDGE) / side), 0.0, float((TEXELS >> mip) - 1));
        float top = texelFetch(maxima, ivec3(mip_corner(mip) + ivec2(square), max(slot, 0)), 0).r;
        vec2 to_edge = abs((square + forward) * side - p) * per_texel;
        float leave = t + min(to_edge.x, to_edge.y) * texel;
        bool clear = top - fallen(t) <= origin.height + steepest * (steepest < 0.0 ? leave : t);
        t = max(t + texel, clear ? ceil(leave - NUDGE) : 0.0);
        mip = clear ? min(mip + 1, 7) : max(mip - 1, 1);
    }
    return steepest;
}

// The same by fixed steps of one texel, or of as many as keep a very long ray within the driver's patience.
float horizon_by_marching(Origin origin, vec2 direction, float least, float most) {
    float end = reach(origin, direction), steepest = least;
    float span = least > 0.0 ? min(end, (ceiling - origin.height) / least) : end;
    float stride = ceil(span / float(MOST_MARCHED) + 1e-3);
    for (float t = first_step(); t <= end && steepest < most && origin.height + steepest * t + fallen(t) < ceiling; t += max(stride, 1.0)) {
        int slot, coarser;
        vec2 p = locate(origin, direction, t, slot, coarser);
        steepest = max(steepest, (ground(p, slot) - fallen(t) - origin.height) / t);
    }
    return steepest;
}
