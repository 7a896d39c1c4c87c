// The true scale and bearing of a tile's ground, as viewer/tiles/curves.py measures them.
#include "tiles/tile.glsl"

layout(binding = 29) uniform sampler2DArray metrics;

const int METRIC_CELLS = 8;
const float NARROWEST = 0.004;  // of a cell's length: by a pole, a rise across less than this is only rounding

// From a step on the flat map, along X and Z, to metres east and south.
mat2 metric_at(vec2 in_tile, float slot, float narrowest) {
    mat2 metric = mat2(textureLod(metrics, tile_coordinate(in_tile, slot, METRIC_CELLS), 0.0));
    float width = determinant(metric) / max(dot(metric[1], metric[1]), 1e-20);
    metric[0] += vec2(metric[1].y, -metric[1].x) * max(narrowest - width, 0.0);
    return metric;
}
