// A level sheet of water, shaded where a view ray crosses it. Its colours and ripples are matched by eye.
#include "camera_block.glsl"
#include "shading/haze.glsl"
#include "value_noise.glsl"

float water_height() { return water_level * exaggeration - eye.y; }  // above the eye

vec3 deep_water() { return vec3(0.006, 0.036, 0.066) * (skylight + sunlight * max(sun.y, 0.0)); }

// `bottom` is the lit ground seen through `depth` metres of it.
vec3 through_water(vec3 bottom, float depth) {
    vec3 murk = depth * murkiness * vec3(7.0, 1.7, 1.3);  // red is absorbed first
    return mix(deep_water(), bottom, 1.0 / (1.0 + murk * (1.0 + 0.5 * murk)));
}

// For an eye under the water: what is left of `light` from this far away.
vec3 dived(vec3 light, vec3 view, float distance_) {
    float to_surface = water_height() / max(view.y, 1e-6);
    vec2 within = inset(vec3(0.0));
    return min(water_height(), min(within.x, within.y)) > 0.0 ? through_water(light, min(distance_, to_surface)) : light;
}

// `open` is the share of the sky seen from here, which says roughly how high the mirrored land stands.
vec3 water_surface(vec3 beneath, vec3 view, float distance_, float sunlit, float open) {
    vec2 p = (eye_wrapped.xz + view.xz * distance_) * vec2(0.5, 1.0);
    float calm = 1.0 / (1.0 + distance_ * pixel_size * 1.5 / max(-view.y, 0.02));
    vec2 waves = vec2(periodic_noise(p, 1024, 1u), periodic_noise(vec2(p.x + p.y, p.x - p.y), 1024, 2u));
    vec3 normal = normalize(vec3(0.06 * calm * waves.x, 1.0, 0.06 * calm * waves.y));
    vec3 mirrored = reflect(view, normal);
    mirrored.y = abs(mirrored.y) + 0.08;  // ripples too small to see tilt the reflection up
    mirrored = normalize(mirrored);
    float grazing = 1.0 - max(-dot(view, normal), 0.0), squared = grazing * grazing;
    float fresnel = 0.03 + 0.6 * squared * squared * grazing;  // Schlick's, held down as ripples would
    float width = mix(0.02, 0.002, calm), off = width / (width + 1.0 - dot(mirrored, sun));
    vec3 land = 0.09 * (skylight + 0.5 * sunlight * max(sun.y, 0.0)) + 0.12 * horizon;
    vec3 above = mix(land, sky(mirrored), smoothstep(-0.14, 0.1, mirrored.y - 1.1 * (1.0 - open)));
    return mix(beneath, above + sunlight * sunlit * 3.0 * off * off, fresnel);
}
