// The settings that shade a terrain.
#ifndef RELAYED  // see screen/relay.vert
layout(std140, binding = 3) uniform Look {
    float haze_density;    // per metre, at its floor
    float haze_floor;      // a Y
    float haze_thinning;   // 1 / its scale height
    float lowest;          // elevation
    float per_range;       // 1 / the range of elevations
    float contour_interval;
    float contour_pen;     // how many times wider its lines are than on a screen
    float steepening;      // of slopes, for a map style's shading
    float far_steepening;  // the least of that on a round world, over the root of the eye's height
    vec2 ramp_below;       // from (value, 1) to a position on the colour map, up to 0
    vec2 ramp_above;
    float ramp_low;        // the values that it tells apart
    float ramp_high;
    float sand_end;        // an elevation
    float sand_sharpness;  // 1 / the metres by which that wanders
    float water_level;
    float murkiness;       // 1 / the depth that hides the bottom
    float grass_line;      // as a share of the range
    float snow_line;
    float warmth;
    float climate;
    vec3 paint_u;          // from (X, Z, 1) to the painted mask
    vec3 paint_v;
    float paint_dulling;   // of the ground outside it: 0 or 1
};
#endif
