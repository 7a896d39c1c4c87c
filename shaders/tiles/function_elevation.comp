// As tiles/elevation.comp, for a function. Its patch holds the tile's own texels, so nothing is interpolated.
// A thread has one mesh vertex and the 4 x 4 texels from there on, which share their taps and their noise.
#include "tiles/tile_outputs.glsl"
#include "tiles/mottle.glsl"
layout(local_size_x = 64) in;

// Four samples of a row, and those to the left and to the right of each.
struct Row { vec4 left, middle, right; };

// Two rows of the patch, from `first` on.
void read_rows(vec2 first, out Row upper, out Row lower) {
    vec4 a = patch_quad(first - vec2(1.0, 0.0));
    vec4 b = patch_quad(first + vec2(1.0, 0.0));
    vec4 c = patch_quad(first + vec2(3.0, 0.0));
    upper = Row(vec4(a.xy, b.xy), vec4(a.y, b.xy, c.x), vec4(b.xy, c.xy));
    lower = Row(vec4(a.zw, b.zw), vec4(a.w, b.zw, c.z), vec4(b.zw, c.zw));
}

// How far samples lie above `centre`. Nodata counts as level, so that a hole's rim has no pit.
vec4 above(vec4 samples, vec4 centre) {
    vec4 rise = samples - centre;
    return mix(vec4(0.0), rise, are_finite(rise));
}

vec4 b_spline(vec4 before, vec4 at, vec4 after) { return (before + 4.0 * at + after) * (1.0 / 6.0); }

// Four texels of a row from `first`, given the patch's rows round it. Returns the first one's height.
float store_row(Job job, ivec2 first, Row upper, Row own, Row lower, vec4 noise) {
    vec4 centre = own.middle;
    vec4 north_west = above(upper.left, centre), north_east = above(upper.right, centre);
    vec4 south_west = above(lower.left, centre), south_east = above(lower.right, centre);
    vec4 north = above(upper.middle, centre), south = above(lower.middle, centre);
    vec4 west = above(own.left, centre), east = above(own.right, centre);

    // The cubic B-spline's derivatives at a knot, from the three columns and the three rows, each smoothed.
    vec4 left = b_spline(north_west, west, south_west), right = b_spline(north_east, east, south_east);
    vec4 top = b_spline(north_west, north, north_east), bottom = b_spline(south_west, south, south_east);
    vec4 column = b_spline(north, vec4(0.0), south), row = b_spline(west, vec4(0.0), east);
    vec4 bend = left + right + top + bottom - 2.0 * (column + row);
    vec4 height = mix(vec4(NODATA), centre, are_finite(centre));

    for (int i = 0; i < FINE; ++i) {
        ivec2 texel = first + ivec2(i, 0);
        if (any(greaterThan(uvec2(texel), uvec2(TEXELS)))) continue;
        imageStore(heights, ivec3(texel, job.slot), vec4(height[i]));
        store_surface(job, texel, 0.5 * vec2(right[i] - left[i], bottom[i] - top[i]), bend[i], noise[i]);
    }
    return height.x;
}

void main() {
    int n = int(gl_GlobalInvocationID.x);
    if (n >= SIDE * SIDE) return;
    ivec2 vertex = ivec2(n % SIDE, n / SIDE) - 1, first = FINE * vertex;
    Job job = jobs[gl_WorkGroupID.y];
    mat4 noise = mottle_block(job.tile * TEXELS + first, job.level);

    vec2 in_patch = job.first + vec2(first);
    Row rows[4];
    read_rows(in_patch - vec2(0.0, 1.0), rows[0], rows[1]);
    for (int j = 0; j < FINE; j += 2) {
        read_rows(in_patch + vec2(0.0, j + 1), rows[2], rows[3]);
        float height = store_row(job, first + ivec2(0, j), rows[0], rows[1], rows[2], noise[0]);
        store_row(job, first + ivec2(0, j + 1), rows[1], rows[2], rows[3], noise[1]);
        if (j == 0) store_vertex(vertex, height);
        rows[0] = rows[2], rows[1] = rows[3], noise[0] = noise[2], noise[1] = noise[3];
    }
}
