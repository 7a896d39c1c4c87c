// The camera. Positions are in world space but relative to the eye, so float32 holds them at any map coordinate.
// A unit is a mesh cell of the finest level: every vertex is a whole number of them.
#ifndef RELAYED  // see screen/relay.vert
layout(std140, binding = 0) uniform Camera {
    mat4 to_clip;
    vec3 first_ray;    // through the picture's top left corner, one metre ahead
    float pixel_size;  // metres, there
    vec3 ray_per_x;
    float near_plane;
    vec3 ray_per_y;
    float exaggeration;
    vec3 eye;          // in world space
    float margin;      // round the terrain, in units
    vec3 eye_wrapped;  // modulo the materials' period
    float wall_base;   // above the eye
    ivec2 eye_units;
    vec2 eye_fraction; // what eye_units leaves over
    ivec2 far_corner;  // of the terrain, in units
    vec2 unit_u;       // X and Z of a unit along a row
    vec2 unit_v;
    float depth_length; // metres from the near plane to the far one, if it is orthographic
    float per_reach;
    vec3 forward;
    float ortho_reach;  // metres to an orthographic camera's target, whose scale all ground has; 0 in perspective
};
#endif

const float DEPTH_OCTAVES = 40.0;
const float EDGE_WALL = -1.0, RIM_WALL = -2.0;  // noted in place of a slot: at the terrain's edge, and round nodata

#ifndef PERSPECTIVE
#define PERSPECTIVE 0  // 1 in a variant for such cameras alone, which has less to do for each pixel
#endif
bool orthographic() { return PERSPECTIVE == 0 && ortho_reach > 0.0; }

// In perspective it is logarithmic, so that 24 bits tell apart two millionths of any distance and need no clip control.
float depth_of(float ahead) {
    return orthographic() ? (ahead - near_plane) / depth_length : log2(ahead / near_plane) / DEPTH_OCTAVES;
}

float ahead_of(float depth) {
    return orthographic() ? near_plane + depth * depth_length : near_plane * exp2(depth * DEPTH_OCTAVES);
}

// From gl_FragCoord.
float ahead_of_fragment(vec4 fragment) { return orthographic() ? near_plane + fragment.z * depth_length : 1.0 / fragment.w; }

// How far ahead a point looks: a pixel there spans this many times `pixel_size`.
float apparent(float ahead) { return orthographic() ? ortho_reach : ahead; }

// In perspective, which is how the sky is always drawn.
vec3 ray_through(vec2 pixel) { return first_ray + pixel.x * ray_per_x + pixel.y * ray_per_y; }

// The step along a pixel's ray that goes one metre further ahead.
vec3 way_through(vec2 pixel) { return orthographic() ? forward : ray_through(pixel); }

vec3 position_at(vec2 pixel, float ahead) {
    return ray_through(pixel) * apparent(ahead) + forward * (ahead - apparent(ahead));
}

// The subtraction is in whole numbers, so tiles that share a vertex put it in the very same place.
vec3 place(ivec2 units, float elevation) {
    units = clamp(units, ivec2(0), far_corner);
    vec2 outset = vec2(equal(units, ivec2(0))) * margin;
    precise vec2 xz = mat2(unit_u, unit_v) * (vec2(units - eye_units) - eye_fraction - outset);
    return vec3(xz.x, elevation * exaggeration - eye.y, xz.y);
}

#if !ROUND
float rise_at(vec3 position) { return position.y; }  // how much higher than the eye it is
#endif

// From a position to units, counted from eye_units.
vec2 units_from_eye(vec3 position) { return inverse(mat2(unit_u, unit_v)) * position.xz + eye_fraction; }

// How many units inside the terrain's edge a position is, along each axis.
vec2 inset(vec3 position) {
    vec2 units = units_from_eye(position);
    return min(units + vec2(eye_units) + margin, vec2(far_corner - eye_units) - units);
}
