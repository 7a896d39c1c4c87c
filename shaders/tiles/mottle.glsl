// Fractal noise that stays put as tiles split, since an octave belongs to a size on the ground and not to a level.
// Octaves are shifted against each other, and weighted to sum to about -1 to 1. Texels count from the root's corner.
#include "value_noise.glsl"

const int FIRST_OCTAVE = 4;
const float FIRST_WEIGHT = 0.36, OCTAVE_GAIN = 0.8;

// A tile is 2^7 texels across, and the finest octave's cells are two texels.
int octaves_end(int level) { return min(level + 7, 19); }

// The octave's lattice cell that holds a texel, the texel's place in it from 0 to 1, and a texel's size in cells.
ivec2 octave_cell(ivec2 texel, int level, int octave, out vec2 within, out float per_texel) {
    int shift = level + 7 - octave;
    ivec2 moved = texel + ((ivec2(37, 11) * octave & 63) << shift >> 6);
    per_texel = intBitsToFloat((127 - shift) << 23);  // 2^-shift
    within = vec2(moved & ((1 << shift) - 1)) * per_texel;
    return moved >> shift;
}

float octave_value(ivec2 corner, int octave) {
#if CLOSED  // the root goes once round a body
    corner.x &= (1 << octave) - 1;
#endif
    return lattice_value(corner, uint(octave));
}

// At one texel.
float mottle(ivec2 texel, int level) {
    float sum = 0.0, weight = FIRST_WEIGHT;
    for (int octave = FIRST_OCTAVE; octave < octaves_end(level); ++octave, weight *= OCTAVE_GAIN) {
        vec2 within;
        float per_texel;
        ivec2 cell = octave_cell(texel, level, octave, within, per_texel);
        vec2 w = within * within * (3.0 - 2.0 * within);
        float above = mix(octave_value(cell, octave), octave_value(cell + ivec2(1, 0), octave), w.x);
        float below = mix(octave_value(cell + ivec2(0, 1), octave), octave_value(cell + 1, octave), w.x);
        sum += weight * mix(above, below, w.y);
    }
    return sum;
}

// For four texels in a line, how far each has eased across its first cell, and across the next.
mat2x4 eased_steps(float within, float per_texel) {
    vec4 place = within + vec4(0, 1, 2, 3) * per_texel;
    return mat2x4(smoothstep(0.0, 1.0, place), smoothstep(0.0, 1.0, place - 1.0));
}

// At 4 x 4 texels from `first`, as block[row][column]. They lie in 2 x 2 cells of any octave, and share nine hashes.
mat4 mottle_block(ivec2 first, int level) {
    mat4 block = mat4(0.0);
    float weight = FIRST_WEIGHT;
    for (int octave = FIRST_OCTAVE; octave < octaves_end(level); ++octave, weight *= OCTAVE_GAIN) {
        vec2 within;
        float per_texel;
        ivec2 cell = octave_cell(first, level, octave, within, per_texel);
        mat2x4 across = eased_steps(within.x, per_texel), down = eased_steps(within.y, per_texel);
        mat3x4 rows;  // along the lattice's three rows
        for (int j = 0; j < 3; ++j) {
            vec3 values;
            for (int i = 0; i < 3; ++i) values[i] = weight * octave_value(cell + ivec2(i, j), octave);
            rows[j] = values.x + across * (values.yz - values.xy);
        }
        for (int j = 0; j < 4; ++j)
            block[j] += rows[0] + (rows[1] - rows[0]) * down[0][j] + (rows[2] - rows[1]) * down[1][j];
    }
    return block;
}
