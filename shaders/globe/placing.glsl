// Where a tile's vertices lie from the eye, on a round world.
#include "camera_block.glsl"
#include "globe/lattice.glsl"

layout(std140, binding = 13) uniform Placing {
    ivec3 eye_steps;
    float step_metres;
    vec3 eye_rest;  // the steps that eye_steps leaves over
    float body_squash;
    vec3 body_x;    // the body's axes, in the eye's frame
    vec3 body_y;
    vec3 body_z;
};

// The subtraction is in whole numbers, so tiles that share a vertex put it in the very same place.
vec3 place_on_body(ivec4 words, float elevation) {
    precise vec3 steps = vec3(words.xyz - eye_steps) + (fraction_of(words) - eye_rest);
    precise vec3 from_eye = steps * step_metres + normal_of(words, body_squash) * (elevation * exaggeration);
    precise vec3 position = mat3(body_x, body_y, body_z) * from_eye;
    return position;
}

// Between the vertices.
vec3 place_on_body(vec2 in_tile, int slot, float elevation) {
    vec4 weights;
    ivec2 first = lattice_cell(in_tile, weights);
    vec3 sum = vec3(0.0);
    for (int n = 0; n < 4; ++n) sum += weights[n] * place_on_body(lattice_at(first + ivec2(n & 1, n >> 1), slot), elevation);
    return sum;
}
