// Sunlight on the whole terrain. A thread follows one line away from the sun, carrying the height of the shadow.
//
// A row of the result is such a line. Lines slant across the grid, and one that leaves by a side comes back by the
// other, so no texel is wasted; the last row repeats the first. Columns count along the grid axis that is nearer to
// the sun's direction.
#include "tiles/tile.glsl"
layout(local_size_x = 32) in;

layout(binding = 15) uniform sampler2D samples;
layout(r8, binding = 0) restrict writeonly uniform image2D sunlit;
uniform vec2 along, across;  // the grid's axes, as those of the columns and of the lines
uniform float texel;         // in samples
uniform float slant;         // lines crossed in a column
uniform int to_sun;          // 1 or -1 columns
uniform vec2 rise;           // metres that the sun's lower and upper limb climb in a column
uniform float ceiling;       // nothing is higher

const vec2 NO_SHADOW = vec2(-1e9);

// Worked out once, since a software driver would fetch the sizes again at every step.
float lines;
vec2 per_column, per_line, first_sample;

// `lap` counts how often the line has come back. There is one line to spare on each side of the terrain.
float ground(int column, int line, out float lap) {
    float aside = float(line) + slant * float(column);
    lap = floor((aside + 1.5) / lines);
    return textureLod(samples, first_sample + per_column * float(column) + per_line * (aside - lap * lines), 0.0).r;
}

// Between the shadows of the two limbs lies the soft edge.
void note(int column, int line, float height, vec2 shadow) {
    float seen = smoothstep(0.0, 1.0, (height - shadow.y) / max(shadow.x - shadow.y, 1e-6));
    imageStore(sunlit, ivec2(column, line), vec4(is_nodata(height) ? 1.0 : seen));
}

void main() {
    ivec2 size = imageSize(sunlit);
    int line = int(gl_GlobalInvocationID.x);
    if (line >= size.y) return;
    vec2 per_sample = 1.0 / vec2(textureSize(samples, 0));
    per_column = along * texel * per_sample, per_line = across * texel * per_sample, first_sample = 0.5 * per_sample;
    lines = float(size.y - 1);
    vec2 shadow = NO_SHADOW;
    float lap, last_lap = 0.0;
#if MARCH  // the same by fixed steps, from each texel in turn
    int column = int(gl_GlobalInvocationID.y);
    float height = ground(column, line, last_lap);
    int room = is_nodata(height) ? 0 : to_sun > 0 ? size.x - 1 - column : column;
    for (int n = 1; n <= room && shadow.y < height && height + rise.x * float(n) < ceiling; ++n) {
        float ahead = ground(column + to_sun * n, line, lap);
        if (lap != last_lap) break;
        shadow = max(shadow, ahead - rise * float(n));
    }
    note(column, line, height, shadow);
#else
    for (int n = 0; n < size.x; ++n) {
        int column = to_sun > 0 ? size.x - 1 - n : n;
        float height = ground(column, line, lap);
        if (lap != last_lap) shadow = NO_SHADOW;
        note(column, line, height, shadow);
        shadow = max(shadow, height) - rise;
        last_lap = lap;
    }
#endif
}
