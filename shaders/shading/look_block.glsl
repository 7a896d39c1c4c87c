// The settings that shade a picture. viewer/render/shading/look_block.py fills these by name. Colours are linear.
layout(std140, binding = 1) uniform Look {
    vec4 sun;          // the direction to it; w: 1 if it casts shadows
    vec4 sunlight;     // w: the strength of occlusion
    vec4 skylight;     // on open, level ground
    vec4 zenith;
    vec4 horizon;
    vec4 glow;         // round the sun
    vec4 backdrop;     // below the horizon
    vec4 haze;         // density per metre at its floor; the floor's Y; 1 / its scale height
    vec4 relief;       // the lowest elevation; 1 / the range; the contour interval; the overlay's opacity
    vec4 ramp;         // position on the colour map: x * value + y up to 0, z * value + w above
    vec4 ramp_ends;    // the lowest and highest value that it tells apart
    vec4 sand;         // the elevation at which it ends; 1 / the metres by which that wanders
    vec4 water;        // its elevation; 1 / the depth that hides the bottom
    vec4 lines;        // y, z: of grass and snow, as shares of the range; w: warmth
    vec4 parallax;     // amplitude in metres; steps (0 for a single sample); 1 for secant steps; metres at which it ends
    vec4 detail;       // metres at which material textures end; how much a map style steepens slopes for shading
    vec4 paint_u;      // from (X, Z, 1) to the painted mask
    vec4 paint_v;
    vec4 means[5];     // each material's mean albedo; w: repeats per metre
};
