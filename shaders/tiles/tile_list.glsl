// Every resident tile by its slot, and the slots that one dispatch works on. viewer/gpu/tile_list.py fills both.
#include "tiles/tile_address.glsl"

layout(std430, binding = 2) restrict readonly buffer Addresses { TileAddress addresses[]; };
layout(std430, binding = 3) restrict readonly buffer Listed { int listed_slots[]; };
