// Reads the picture that viewer/render/shading/mirror.py draws from under the water: upside down, with a margin.
#include "shading/atmosphere.glsl"
#include "shading/ground_pixel.glsl"
#include "water/ripples.glsl"

layout(binding = 34) uniform sampler2D mirror;  // alpha as water/mirror_reach.frag leaves it

const float SWAY = 0.5, SMEAR = 0.16;  // of what physics would give, which would leave no shape to recognise
const int TAPS = 4;

#if ROUND
const float MIRROR_CEILING = 0.002;  // radii, as in viewer/tiles/refine.py: from higher up there is no mirror

// How much of the reflection is the mirror's. It fades out on the way up, so that its end does not show.
float mirror_share() {
    float over_water = eye.y - water_level * exaggeration;
    return 1.0 - smoothstep(0.85, 1.0, over_water / (MIRROR_CEILING * body_radius));
}
#else
float mirror_share() { return 1.0; }
#endif

// The land's light, and how much of the pixel's reflection it fills.
// `proud` is how many pixels the point stands over the level: a far shore's mesh may, where its texels are under it.
vec4 mirrored_land(Ripples ripples, vec3 view, float proud) {
    vec2 size = vec2(textureSize(mirror, 0)), margin = 0.5 * (size - vec2(textureSize(geometry, 0)));
    vec2 per_pixel = vec2(1.0, -1.0) / size, middle = (gl_FragCoord.xy + margin) * per_pixel + vec2(0.0, 1.0);
    middle.y += (1.0 + 2.0 * proud) * per_pixel.y;  // the mirror has only sky behind the shore
    // Where land meets its reflection, ripples have no room to move it.
    float reach = min(2.0 * textureLod(mirror, middle, 0.0).a, 1.0) / pixel_size;
    vec2 right = normalize(ray_per_x.xz);
    vec2 tilt = vec2(dot(ripples.slope, right) * (0.15 - view.y), dot(ripples.slope, vec2(right.y, -right.x)));
    vec2 sway = tilt * SWAY * reach;
    float smear = 0.5 + SMEAR * sqrt(abs(ripples.roughness)) * reach;
    vec2 most = max(margin - 2.0, 0.0), least = max(-most, vec2(-most.x, min(view.y, 0.0) * reach));  // the shore
    vec4 sum = vec4(0.0);
    for (int n = 0; n < TAPS; ++n) {
        vec2 spread = vec2(float(n & 1) - 0.5, smear * (2.0 * float(n) / float(TAPS - 1) - 1.0));
        vec4 seen = textureLod(mirror, middle + clamp(sway + spread, least, most) * per_pixel, 0.0);
        float land = min(2.0 - 2.0 * seen.a, 1.0);
        sum += vec4(seen.rgb, 1.0) * land;
    }
    return vec4(to_linear(sum.rgb / max(sum.a, 1e-4)), sum.a / float(TAPS));
}
