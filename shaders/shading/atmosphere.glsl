// The sky, and the way from light to pixel values. The sky's curves are cheap shapes matched by eye, not physics.
#include "light/daylight.glsl"

// The air's own colour, looking level in a direction.
vec3 airlight(vec3 view) {
    float toward = 0.5 + 0.5 * dot(view, sun), squared = toward * toward;
    return horizon + glow * (0.25 * squared * squared + 0.012 / (1.025 - toward));
}

// `up` and `down` are the sines of the angle above or below the horizon.
vec3 sky_at(vec3 view, float up, float down) {
    vec3 air = airlight(view);
    vec3 colour = mix(air, zenith + 0.2 * dot(air - horizon, vec3(0.5)), 1.16 * up / (up + 0.16));
    return mix(colour, backdrop, 1.3 * down / (down + 0.3));
}

vec3 sky(vec3 view) { return sky_at(view, max(view.y, 0.0), max(-view.y, 0.0)); }

// Nothing beyond 0.2 radians from the sun.
vec3 sun_glare(vec3 view) {
    float away = length(view - sun);
    return sunlight * (6.0 * (1.0 - smoothstep(0.008, 0.0105, away))
        + max(0.00006 / (away * away + 0.0002) - 0.0015, 0.0));
}

vec3 sun_disc(vec3 view) { return sun_glare(view) * smoothstep(0.0, 0.004, view.y); }

vec3 to_linear(vec3 srgb) { return srgb * (srgb * (srgb * 0.305306 + 0.682171) + 0.012523); }  // a cubic fit

// Mid tones pass unchanged, so a colour map matches its legend; highlights roll off towards white.
vec3 to_display(vec3 light) {
    vec3 excess = max(light - 0.6, 0.0);
    light += excess * (0.4 * inversesqrt(0.16 + excess * excess) - 1.0);
    vec3 root = sqrt(abs(light) + 0.000542);  // a fit to the sRGB curve, good to 2 levels in 255
    return -0.036873 + 1.372030 * root + light * (-0.558590 + 0.226100 * root);
}

// Half a level either way, in the R2 sequence, so that the sky shows no bands.
vec4 dithered(vec3 shown, vec2 pixel) {
    return vec4(shown + (fract(dot(pixel, vec2(0.754878, 0.569840))) - 0.5) / 255.0, 1.0);
}
