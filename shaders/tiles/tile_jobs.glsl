// The tiles of one dispatch, and where their results go.
#include "tiles/tile.glsl"

const float OVERVIEW = -1.0, CATMULL_ROM = 0.0, B_SPLINE = 1.0, LINEAR = 2.0;

struct Job {
    ivec4 tile;    // level, x, y, slot
    vec4 placing;  // patch position of the first texel; patch cells per texel; how to interpolate
    vec4 limits;   // patch positions outside which the edge value holds
};
layout(std140, binding = 2) uniform Jobs { Job jobs[MAX_JOBS]; };
layout(std430, binding = 1) restrict writeonly buffer Results { uint results[]; };

void put_result(uint job, int entry, float value) {
    results[int(job) * RECORD + entry] = is_nodata(value) ? 0x7fc00000u : floatBitsToUint(value);
}
