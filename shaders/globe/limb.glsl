// The sky of a round world, from its ground to space. A ray gets the colour that the flat sky has through as much air.
#include "shading/haze.glsl"

const float LIMB_SWELLING = 0.0045;  // of the eye's height, up to a radius: true air would be a pixel deep from orbit

vec3 sky_over_body(vec3 start, vec3 ray) {
    float falling = -dot(outward_at(start), ray) / dot(ray, stretched(ray));
    bool passes = falling > 0.0 || orthographic();  // a lowest point, on its way
    vec3 lowest_point = start + ray * (passes ? falling : 0.0);
    float excess = excess_at(lowest_point) - 2.0 * body_radius * min(eye.y, 0.0);
    float clearance = excess / (sqrt(max(body_radius * body_radius + excess, 0.0)) + body_radius);
    float down = passes ? sqrt(clamp(-excess / (body_radius * body_radius), 0.0, 1.0)) : 0.0;

    // Chapman's function as Schueler approximates it, in air masses: 1 straight up from the ground, `level` along it.
    float scale = 1.0 / haze_thinning + LIMB_SWELLING * clamp(apparent(eye.y), 0.0, body_radius);
    float level = sqrt(max(1.571 * body_radius / scale, 4.0));
    float above = orthographic() ? 0.0 : level * exp(-max(eye.y, 0.0) / scale) / ((level - 1.0) * abs(ray.y) + 1.0);
    float mass = max(passes ? 2.0 * level * exp(-max(clearance, 0.0) / scale) - above : above, 1e-9);

    vec3 view = stand_at(lowest_point, ray);
    vec3 air = sky_at(view, clamp(1.0 / mass - 1.0 / level, 0.0, 1.0), down);
    float thin = max(1.0 - mass, 0.0);
    air *= mix(air_tint(), vec3(1.0), min(3.0 * down, 1.0));  // a globe with no ground on it stays grey
    return air * (1.0 - thin * thin) * from_space() + step(down, 0.0) * sun_glare(view);
}
