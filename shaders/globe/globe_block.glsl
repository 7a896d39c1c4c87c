// A round world as the eye has it. Y is up at the eye, so the body's centre is about straight below.
#include "camera_block.glsl"

layout(std140, binding = 12) uniform Globe {
    vec3 north_pole;    // the direction of the body's axis
    float body_radius;  // at the equator
    vec3 north;         // what bearings count from: the axis, or the map's north on a map round a pole
    float squash;       // the square of the ratio of the two radii, less 1
    float outward;      // the length of `stretched` from the centre to the ellipsoid under the eye
};

const float NEVER = 1e15;  // metres

// Its product with the vector itself is the squared length on a body that has been stretched to a sphere.
vec3 stretched(vec3 v) { return v + north_pole * (squash * dot(north_pole, v)); }

vec3 outward_at(vec3 position) { return stretched(position + vec3(0.0, eye.y, 0.0)) + vec3(0.0, outward, 0.0); }

vec3 up_at(vec3 position) { return normalize(outward_at(position) + vec3(0.0, 1e-6, 0.0)); }

// By how much a position's squared length passes the surface's. Counted from under the eye, so that nothing cancels.
float excess_at(vec3 position) {
    vec3 from_foot = position + vec3(0.0, eye.y, 0.0);
    return 2.0 * outward * from_foot.y + dot(from_foot, stretched(from_foot));
}

// Above the ellipsoid, as drawn.
float height_at(vec3 position) {
    float excess = excess_at(position), radius = sqrt(max(body_radius * body_radius + excess, 1.0));
    return excess / (radius + body_radius) * radius / max(length(outward_at(position)), 1.0);
}

float rise_at(vec3 position) { return height_at(position) - eye.y; }

// Metres along a unit ray to where it comes down to a height, or NEVER. Only an orthographic one looks behind.
float to_level(vec3 start, vec3 ray, float height) {
    float rise = height * outward / body_radius;
    float over = excess_at(start) - rise * (2.0 * body_radius + rise), falling = -dot(outward_at(start), ray);
    float speed = dot(ray, stretched(ray)), room = falling * falling - speed * over, root = sqrt(max(room, 0.0));
    float metres = falling > 0.0 ? over / (falling + root) : (falling - root) / speed;
    return room > 0.0 && (metres > 0.0 || orthographic()) ? metres : NEVER;
}

// A direction in the frame that has `up` for its Y, and is turned from the eye's no more than it must be.
vec3 levelled(vec3 v, vec3 up) {
    float rise = dot(v, up);
    vec2 level = v.xz - up.xz * ((v.y + rise) / max(1.0 + up.y, 1e-6));
    return vec3(level.x, rise, level.y);
}

// From east and south to the X and Z of that frame.
mat2 compass_at(vec3 up) {
    vec2 east = normalize(levelled(cross(north, up), up).xz + vec2(1e-15, 0.0));
    return mat2(east, -east.y, east.x);
}
