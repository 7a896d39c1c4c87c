// The view that tiles/ridges.comp culls for. "Ahead" and "aside" are level at the eye, along and across its heading.
layout(std140, binding = 2) uniform Ridges {
    // The eye is a whole number of steps and a rest: cells of the finest level, or a round world's lattice steps.
    ivec3 eye_steps;
    float eye_height;  // as drawn
    vec3 eye_rest;
    float exaggeration;
    vec3 ahead_per_step;  // metres
    float water_level;
    vec3 aside_per_step;
    float first_bearing;  // radians from the heading to the first plane
    vec3 rise_per_step;
    float planes_per_radian;
    ivec2 last_unit;  // the terrain's far corner, in cells of the finest level
    int last_level;
    float farthest;  // metres to the last ring
    // Of a round world:
    float step_metres;
    float squash;
    float least_radius;
};
