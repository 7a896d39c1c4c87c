// The tiles whose light one dispatch bakes.
#include "tiles/tile.glsl"
#include "tiles/tile_address.glsl"

layout(std140, binding = 2) uniform Bakes { TileAddress bakes[MAX_JOBS]; };
