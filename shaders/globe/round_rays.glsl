// On a round world each texel has its own way to a bearing, and its own length of a step.
#include "globe/metric.glsl"

uniform mat2 to_root;        // from the flat map's X and Z to texels of level 0
uniform float exaggeration;
uniform float curvature;     // metres that the ground falls away, for each square metre of distance
uniform float source_cell;   // texels of level 0 between a raster's samples; 0 for a function

struct Way {
    vec2 direction;  // in texels; its longer component is 1 or -1
    float run;       // the elevation that a slope of 1, as drawn, climbs in that step
    float drop;      // the elevation that the ground has fallen by after it
    float first;     // the step at which a ray begins to look
};

// `bearing` is a unit step east and south.
Way way_of(mat2 metric, vec2 bearing, int level) {
    vec2 texels = to_root * (inverse(metric) * bearing) * float(1 << level);
    float metres = 1.0 / max(max(abs(texels.x), abs(texels.y)), 1e-20);
    // Where samples crowd at a pole, each would cast a sliver of a shadow on the next.
    mat2 cell = metric * inverse(to_root) * source_cell;
    float crowded = 1.0 - smoothstep(0.15, 0.4, length(cell[0]) / max(length(cell[1]), 1e-9));
    float first = max(floor(crowded * length(cell[1]) / metres), 1.0);
    return Way(texels * metres, metres / exaggeration, curvature * metres * metres / exaggeration, first);
}
