// The tiles of one dispatch, and where their results go.
#include "tiles/tile.glsl"

const int OVERVIEW = -1, CATMULL_ROM = 0, B_SPLINE = 1, LINEAR = 2;

struct Job {
    ivec2 tile;
    int level;
    int slot;
    vec2 first;    // the patch position of the first texel
    float stride;  // patch cells per texel
    int interpolation;
    vec2 least;    // patch positions outside which the edge value holds
    vec2 most;
};
layout(std140, binding = 2) uniform Jobs { Job jobs[MAX_JOBS]; };

// Floats, stored as their bits so that no driver loses a NaN. After the vertices come `Quadtree.bounds`.
struct Result { uint vertices[SIDE * SIDE]; uint mesh_low, mesh_high, low, high, error, ragged; };
layout(std430, binding = 1) restrict writeonly buffer Results { Result results[]; };

uint as_result(float value) { return is_nodata(value) ? 0x7fc00000u : floatBitsToUint(value); }
