// A level sheet of water, shaded where a view ray crosses it. Its colours and ripples are matched by eye.
#include "camera_block.glsl"
#include "shading/haze.glsl"
#include "water/glint.glsl"
#include "water/mirrored_land.glsl"
#include "water/shore.glsl"
#include "water/wetness.glsl"

const vec3 GOLD = vec3(1.0, 0.72, 0.42);
const float GLINT = 0.05;  // of its true brightness, which would burn out all of the sun's path

bool over_water() { return orthographic() ? forward.y < 0.0 || ROUND == 1 : water_height() < 0.0; }

vec3 deep_water() { return vec3(0.006, 0.036, 0.066) * (skylight + sunlight * max(sun.y, 0.0)); }

// `bottom` is the lit ground seen through `depth` metres of it.
vec3 through_water(vec3 bottom, float depth) {
    float stain = 0.13 * depth / (depth + 0.3);  // so that the shallows of a deep sea still read as water
    vec3 murk = (depth * murkiness + stain) * vec3(7.0, 1.7, 1.3);  // red is absorbed first
    return mix(deep_water(), bottom, 1.0 / (1.0 + murk * (1.0 + 0.5 * murk)));
}

// The bed fades sooner when it is seen at a graze.
float slant(vec3 view) { return 0.85 + 0.25 / (abs(view.y) + 0.08); }

bool under_water() {
    vec2 within = ROUND == 1 ? vec2(1.0) : inset(vec3(0.0));
    return min(water_height(), min(within.x, within.y)) > 0.0 && !orthographic();
}

// For an eye under the water: what is left of `light` from this far away.
vec3 dived(vec3 light, vec3 view, float distance_) {
    float to_surface = water_height() / max(view.y, 1e-6);
    return under_water() ? through_water(light, min(distance_, to_surface)) : light;
}

// Schlick's, raised from above so that land shows in it, and held down at a graze as ripples would.
float reflectance(float cosine) {
    float grazing = 1.0 - clamp(cosine, 0.0, 1.0), squared = grazing * grazing;
    return 0.035 + 0.85 * squared * squared;
}

// `sunlit` and `open` are the bed's shares of the sun and the sky. Without a mirror, they stand in for the land.
vec3 water_surface(vec3 beneath, vec3 point, vec3 view, float distance_, float sunlit, float open) {
    Ripples ripples = ripples_at(point, view * distance_, HAS_MIRROR ? WAVES : 0);
    vec3 normal = normalize(vec3(-ripples.slope.x, 1.0, -ripples.slope.y));
    vec3 mirrored = reflect(view, normal);
    mirrored.y = abs(mirrored.y) + 2.0 * sqrt(abs(ripples.roughness));  // ripples too small to see tilt the reflection up
    mirrored = normalize(mirrored);
    float glint = glitter(ripples, view) * reflectance(0.5 * length(sun - view));
    vec4 land = vec4(0.09 * (skylight + 0.5 * sunlight * max(sun.y, 0.0)) + 0.12 * horizon,
                     1.0 - smoothstep(-0.14, 0.1, mirrored.y - 1.1 * (1.0 - open)));
    if (HAS_MIRROR) {
        vec4 seen = mirrored_land(ripples, view, max(rise_at(point) - water_height(), 0.0) / (distance_ * pixel_size));
        sunlit = mix(sunlit, mix(1.0, sun_on_water(point, glint > 1e-3) * (1.0 - seen.a), shadows), mirror_share());
        land = mix(land, seen, mirror_share());
    }
    glint *= sunlit;
    vec3 light = mix(beneath, mix(sky(mirrored), land.rgb, land.a), reflectance(-dot(view, normal)));
    glint *= GLINT * (1.0 - 0.85 * smoothstep(0.25, 0.55, sun.y));  // a high sun's would be a smudge on the map
#if ROUND  // so would that of a sun which stands alike over every place
    if (!HAS_DATED_SUN) glint *= 1.0 - aloft(0.1 * body_radius);
#endif
    return light + sunlight * mix(GOLD, vec3(1.0), clamp(2.0 * sun.y, 0.0, 1.0)) * glint / (1.0 + glint);
}
