// 2-D Perlin gradient noise on the unit lattice: in [-1, 1], zero at lattice points, smooth to the second derivative.

#include "noise/hash.glsl"

// The mean of |perlin| and of its square, which faded octaves settle to.
const float noise_mean_abs = 0.2493;
const float noise_mean_square = 0.0929;

// Value and gradient at `f` within a cell whose corners have the given hashes.
vec3 noise_cell(vec2 f, uvec4 hashes) {
    vec4 gx = vec4(ivec4(hashes >> 16)) - 32767.5;
    vec4 gy = vec4(ivec4(hashes & 0xFFFFu)) - 32767.5;
    vec4 scale = sqrt(2.0) * inversesqrt(gx * gx + gy * gy);  // unit gradients reach 1 / sqrt(2)
    gx *= scale;
    gy *= scale;
    vec4 ramps = gx * (f.x - vec4(0, 1, 0, 1)) + gy * (f.y - vec4(0, 0, 1, 1));

    vec2 ease = f * f * f * (f * (f * 6.0 - 15.0) + 10.0);
    vec2 ease_rate = 30.0 * f * f * (f - 1.0) * (f - 1.0);
    vec4 wx = vec2(1.0 - ease.x, ease.x).xyxy;
    vec4 wy = vec2(1.0 - ease.y, ease.y).xxyy;
    vec4 weights = wx * wy;
    vec2 rise = vec2(dot(ramps.yw - ramps.xz, wy.xz), dot(ramps.zw - ramps.xy, wx.xy));
    return vec3(dot(weights, ramps), vec2(dot(weights, gx), dot(weights, gy)) + ease_rate * rise);
}

// (value, d/dx, d/dy)
vec3 perlin_slope(vec2 q, int seed) {
    vec2 corner = floor(q);
    ivec2 cell = ivec2(corner);
    return noise_cell(q - corner, noise_corners(cell, cell + 1, 0, seed));
}

float perlin(vec2 q, int seed) {
    return perlin_slope(q, seed).x;
}

// Repeats every `period` cells.
float perlin_wrapped(vec2 q, ivec2 period, int seed) {
    vec2 corner = floor(q);
    ivec2 low = ivec2(noise_wrap(int(corner.x), period.x), noise_wrap(int(corner.y), period.y));
    ivec2 high = (low + 1) * ivec2(lessThan(low + 1, period));
    return noise_cell(q - corner, noise_corners(low, high, 0, seed)).x;
}
