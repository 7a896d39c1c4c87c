// Sun and sky. Colours are linear.
#ifndef RELAYED  // see screen/relay.vert
layout(std140, binding = 1) uniform Daylight {
    vec3 sun;         // the direction to it
    float shadows;    // 1 if it casts them
    vec3 sunlight;
    float occlusion;  // its strength
    vec3 skylight;    // on open, level ground
    vec3 zenith;
    vec3 horizon;
    vec3 glow;        // round the sun
    vec3 backdrop;    // below the horizon
};
#endif

#include "globe/local_sun.glsl"
