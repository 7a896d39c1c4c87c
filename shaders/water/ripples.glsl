// Ripples, as a sum of still waves. One that a pixel cannot resolve turns into roughness, so nothing shimmers.
#include "camera_block.glsl"
#include "value_noise.glsl"

struct Ripples {
    vec2 slope;       // along X and Z
    float roughness;  // the variance of the slopes that are too fine to see
};

const int WAVES = 14;
const float LONGEST_WAVE = 26.0, SHORTER = 0.7;  // metres, and the ratio from each to the next
const float WAVE_SLOPE = 0.024, GLASSY = 0.0002;  // of each wave; the roughness that is left with all resolved
const float TOTAL_WEIGHT = 11.2;                  // the sum of the squares of the waves' weights
const float WRAP = 2048.0;                        // metres, as `eye_wrapped`

// Within 6% of sin(2 pi turns), and far cheaper on a software driver.
float swell(float turns) {
    float x = 2.0 * fract(turns) - 1.0;
    return 4.0 * x * (abs(x) - 1.0);
}

// `position` is on the water, relative to the eye, and `seen` is where it looks to be.
// Only the longest `waves` are looked at.
Ripples ripples_at(vec3 position, vec3 seen, int waves) {
    vec2 p = eye_wrapped.xz + position.xz;
    float distance_ = length(seen), across = distance_ * pixel_size;
    vec2 along = seen.xz * across / max(abs(seen.y), 1e-3);  // what a pixel covers, away from the eye
    float covered = length(along) + across;
    // Gusts ruffle some stretches and leave others smooth.
    float gust = periodic_noise(vec2(p.x + p.y, p.x - p.y) / 128.0, 16, 1u);
    float strength = WAVE_SLOPE * (1.0 + 0.35 * gust / (1.0 + covered * covered / 16.0));

    Ripples r = Ripples(vec2(0.0), 0.0);
    float hidden = TOTAL_WEIGHT;
    vec2 heading = vec2(0.6, 0.8), bend = vec2(0.0);
    vec2 eddy = vec2(0.9, 0.7) * vec2(periodic_noise(p / 32.0, 64, 2u) + gust, periodic_noise(p / 16.0, 128, 3u));
    float length_ = LONGEST_WAVE;
    for (int n = 0; n < waves && length_ > 2.0 * across; ++n) {
        vec2 per_metre = round(heading * WRAP / length_) / WRAP;
        float shown = 1.0 - smoothstep(0.15, 0.5, abs(dot(per_metre, along)) + across / length_);
        // Each is bent by eddies and by the two before it, so that no crest runs straight and no pattern repeats.
        float wave = swell(dot(per_metre, p) + bend.x + bend.y + eddy.x) * shown;
        float weight = min(float(n + 1) / 5.0, 1.0);  // long waves are gentle
        r.slope += heading * wave * strength * weight;
        hidden -= shown * shown * weight * weight;
        bend = vec2(0.24 * wave, bend.x);
        eddy = vec2(-eddy.y, eddy.x);
        heading = mat2(-0.737369, 0.675490, -0.675490, -0.737369) * heading;  // by the golden angle
        length_ *= SHORTER;
    }
    r.roughness = GLASSY + 0.5 * strength * strength * max(hidden, 0.0);
    return r;
}
