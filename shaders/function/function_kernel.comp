// Follows a user's `elevation` function. It fills tiles' patches, or answers a list of points if tv_count > 0.
// Every name here starts with tv_, and nothing is included, so that none can clash with the user's.
layout(local_size_x = 64) in;

// tv_Job is the Job of tiles/tile_jobs.glsl, declared just before this file.
layout(std140, binding = 2) uniform tv_Jobs { tv_Job tv_jobs[64]; };
// These are no plain uniforms, because a driver may compile a variant for each value of one that a branch depends on.
layout(std430, binding = 0) readonly buffer tv_Request {
    int tv_count;
    float tv_footprint;
    int tv_status_at;  // the answer that gets the line of a loop that had to be stopped, or -1 if that is not known
    int tv_two;        // 2, which the compiler cannot know
    float tv_points[];  // two numbers for each, or three on a planet
};
layout(std430, binding = 1) coherent buffer tv_Answers { float tv_answers[]; };
layout(r32f, binding = 0) writeonly uniform image2DArray tv_patches;

const int tv_texels = 128, tv_border = 5;  // as in viewer/gpu/patches.py
const int tv_side = tv_texels + 3;     // slopes need one texel beyond the tile
const int tv_fine = 4, tv_along = 34;  // texels between vertices, and vertices to each side of the ring

#ifdef tv_planet
#define tv_Point vec3
#else
#define tv_Point vec2
#endif

#if tv_loops
// NaN if a loop had to be stopped. Once one has, the rest of the dispatch gives up, so that it ends soon.
float tv_bounded_elevation(tv_Point tv_p) {
    if (tv_answers[tv_status_at] == 0.0) {
        float tv_height = elevation(tv_p);
        int tv_laps = 0;  // a software driver that has lost patience runs every further loop just once
        for (int tv_lap = 0; tv_lap < tv_two; ++tv_lap) tv_laps += tv_two;
        if (tv_passes <= tv_most_passes && tv_laps == 4) return tv_height;
        tv_answers[tv_status_at] = float(tv_passes > tv_most_passes && tv_last_loop > 0 ? tv_last_loop : -1);
    }
    return uintBitsToFloat(0x7fc00000u);
}
#endif

void main() {
    int tv_n = int(gl_GlobalInvocationID.x);
    // A square of the patch, and then the ring's vertices, clockwise. Nothing that matters is made from the rest.
    tv_Job tv_job = tv_jobs[gl_WorkGroupID.y];
    int tv_in_ring = tv_n - tv_side * tv_side, tv_row = int((float(tv_n) + 0.5) / float(tv_side));
    if (tv_count > 0 ? tv_n >= tv_count : tv_in_ring >= 4 * tv_along) return;
    ivec4 tv_gone = clamp(tv_in_ring - tv_along * ivec4(0, 1, 2, 3), 0, tv_along);
    ivec2 tv_texel = tv_in_ring < 0 ? ivec2(tv_n - tv_row * tv_side, tv_row) + tv_border - 1
                                    : tv_border + tv_fine * (tv_gone.xy - tv_gone.zw - 1);
    tv_Point tv_p;
    if (tv_count > 0) {
#ifdef tv_planet
        tv_p = vec3(tv_points[3 * tv_n], tv_points[3 * tv_n + 1], tv_points[3 * tv_n + 2]);
#else
        tv_p = vec2(tv_points[2 * tv_n], tv_points[2 * tv_n + 1]);
#endif
        footprint = tv_footprint;
    } else {
        // From whole numbers, so that tiles which share a texel give it the very same position.
        ivec2 tv_from_centre = tv_job.tv_tile * tv_texels + tv_texel - tv_border - (tv_texels / 2 << tv_job.tv_level);
        footprint = terrain_size / float(tv_texels << tv_job.tv_level);
#ifdef tv_planet
        footprint *= 3.14159265;
        tv_p = tv_on_sphere(tv_from_centre, tv_texels / 4 << tv_job.tv_level);
        // Tiles of every level meet at a pole, and walls would stand between them if its height went by their detail.
        if (tv_p.xy == vec2(0.0)) footprint = 0.0;
#else
        tv_p = vec2(tv_from_centre.x, -tv_from_centre.y) * footprint;
#endif
    }
#if tv_loops
    float tv_height = tv_bounded_elevation(tv_p);
#else
    float tv_height = elevation(tv_p);
#endif
    if (tv_count > 0) tv_answers[tv_n] = tv_height;
    else imageStore(tv_patches, ivec3(tv_texel, gl_WorkGroupID.y), vec4(tv_height));
}
