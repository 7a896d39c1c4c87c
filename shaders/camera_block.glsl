// The camera. Positions are in world space but relative to the eye, so float32 holds them at any map coordinate.
// A unit is a mesh cell of the finest level: every vertex is a whole number of them.
layout(std140, binding = 0) uniform Frame {
    mat4 to_clip;
    vec4 first_ray;      // through the picture's top left corner, one metre ahead; w: metres per pixel there
    vec4 ray_per_x;      // w: the near plane
    vec4 ray_per_y;      // w: the exaggeration
    vec4 eye;            // in world space; w: the terrain's margin, in units
    vec4 eye_wrapped;    // the same modulo the materials' period; w: the base of the walls, above the eye
    vec4 eye_fraction;   // xy: what eye_units leaves over
    vec4 unit_to_world;  // a 2 x 2 matrix, to X and Z
    ivec4 eye_units;     // zw: the terrain's far corner
};

const float DEPTH_OCTAVES = 40.0;

// Logarithmic, so that 24 bits tell apart two millionths of any distance and need no clip control.
float depth_of(float ahead) { return log2(ahead / ray_per_x.w) / DEPTH_OCTAVES; }

vec3 ray_through(vec2 pixel) { return first_ray.xyz + pixel.x * ray_per_x.xyz + pixel.y * ray_per_y.xyz; }

// The subtraction is in whole numbers, so tiles that share a vertex put it in the very same place.
vec3 place(ivec2 units, float elevation) {
    units = clamp(units, ivec2(0), eye_units.zw);
    vec2 margin = vec2(equal(units, ivec2(0))) * eye.w;
    precise vec2 xz = mat2(unit_to_world) * (vec2(units - eye_units.xy) - eye_fraction.xy - margin);
    return vec3(xz.x, elevation * ray_per_y.w - eye.y, xz.y);
}

// From a position to units, counted from eye_units.
vec2 units_from_eye(vec3 position) { return inverse(mat2(unit_to_world)) * position.xz + eye_fraction.xy; }

// How many units inside the terrain's edge a position is, along each axis.
vec2 inset(vec3 position) {
    vec2 units = units_from_eye(position);
    return min(units + vec2(eye_units.xy) + eye.w, vec2(eye_units.zw - eye_units.xy) - units);
}
