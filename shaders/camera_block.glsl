// The camera. Positions are in world space but relative to the eye, so float32 holds them at any map coordinate.
// A unit is a mesh cell of the finest level: every vertex is a whole number of them.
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
};

const float DEPTH_OCTAVES = 40.0;
const float EDGE_WALL = -1.0, RIM_WALL = -2.0;  // noted in place of a slot: at the terrain's edge, and round nodata

// Logarithmic, so that 24 bits tell apart two millionths of any distance and need no clip control.
float depth_of(float ahead) { return log2(ahead / near_plane) / DEPTH_OCTAVES; }

vec3 ray_through(vec2 pixel) { return first_ray + pixel.x * ray_per_x + pixel.y * ray_per_y; }

// The subtraction is in whole numbers, so tiles that share a vertex put it in the very same place.
vec3 place(ivec2 units, float elevation) {
    units = clamp(units, ivec2(0), far_corner);
    vec2 outset = vec2(equal(units, ivec2(0))) * margin;
    precise vec2 xz = mat2(unit_u, unit_v) * (vec2(units - eye_units) - eye_fraction - outset);
    return vec3(xz.x, elevation * exaggeration - eye.y, xz.y);
}

// From a position to units, counted from eye_units.
vec2 units_from_eye(vec3 position) { return inverse(mat2(unit_u, unit_v)) * position.xz + eye_fraction; }

// How many units inside the terrain's edge a position is, along each axis.
vec2 inset(vec3 position) {
    vec2 units = units_from_eye(position);
    return min(units + vec2(eye_units) + margin, vec2(far_corner - eye_units) - units);
}
