// Whether there may be ink round every fourth pixel. Most of a picture has none, and is spared lines/lines.frag.
#include "lines/line_cells.glsl"

layout(binding = 13) uniform sampler2D depths;
layout(location = 0) out float inked;

const int SPACING = 4;
const float RIDGE = 25.0;  // times the width of a pixel, by which the distance must grow in one

float depth_at(ivec2 pixel) { return texelFetch(depths, min(pixel, textureSize(depths, 0) - 1), 0).r; }

void main() {
    ivec2 pixel = min(ivec2(gl_FragCoord.xy) * SPACING, textureSize(depths, 0) - 1);
    Walk walk = walk_from(vec2(pixel) + 0.5, 0.75 * float(SPACING));
    uint found = 0u;
    for (float offset = -walk.steps; offset <= walk.steps && walk.cells > 0; offset++)
        found |= length_of(header_of(walk, cell_at(walk, offset)));
    // Between ridges a strip of ground may be too thin to have been looked at.
    float depth = depth_at(pixel), here = ahead_of(depth), below = ahead_of(depth_at(pixel + ivec2(0, SPACING)));
    float leap = abs(here - below) / apparent(min(here, below));
    inked = float(found != 0u && depth < 1.0 || leap > RIDGE * float(SPACING) * pixel_size);
}
