// How latitude bends the natural style on a round world. Like the rest of that style it is a painting.
#include "shading/ground_pixel.glsl"

struct Climate {
    float cold;    // adds to a height, as a share of the range
    float desert;  // 0 to 1
    float forest;
};

Climate climate_of(Ground g) {
#if ROUND
    float sea = (water_level - lowest) * per_range, upland = (g.elevation - water_level) * per_range;
    float poleward = abs(dot(g.up, north_pole)) + 0.075 * g.mottle;  // the sine of the latitude, frayed
    float cold = (snow_line - sea) * (1.25 * smoothstep(0.55, 1.05, poleward) - 0.1);
    // Coasts stay green, and so do mountains, which catch the rain.
    float parched = 1.0 - abs(poleward - 0.4) / 0.26 + 0.5 * g.mottle + min(18.0 * upland, 0.6) - 0.75 - 1.8 * upland;
    float lush = max(1.0 - poleward / 0.22, 1.0 - abs(poleward - 0.7) / 0.13) + 0.9 * g.mottle;
    return Climate(climate * cold, climate * smoothstep(-0.3, 0.75, parched), climate * smoothstep(-0.2, 0.7, lush));
#else
    return Climate(0.0, 0.0, 0.0);
#endif
}
