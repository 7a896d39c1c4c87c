#include "geometry/tile_vertex.glsl"
#include "globe/globe_block.glsl"

#ifndef FOLDED
#define FOLDED 0
#endif

out vec2 in_tile;   // 0 to 1
out float in_hole;  // more than 0 in a triangle that touches nodata
flat out float slot;
out vec3 from_eye;  // for geometry/rim_walls.geom

#ifdef ABOVE_WATER
uniform float surface_height;  // above the eye, which is under it
#endif

#if FOLDED
uniform float fold_angle;  // how far out of line a vertex that is left out may be, in radians

// An odd vertex that lies in line with its even neighbours joins one of them, and two triangles vanish.
// Those on the tile's edge stay, so its neighbours need not know.
void fold(ivec2 vertex, inout ivec2 units, inout float elevation) {
    ivec2 odd = all(notEqual(vertex & (SEGMENTS - 1), ivec2(0))) ? vertex & 1 : ivec2(0);
    ivec2 first = vertex - odd, beyond = units + (odd << unit_shift);
    float before, after = texelFetch(meshes, ivec3(vertex + odd + 1, tile_slot), 0).r;
    ivec2 joined = stitched(first, before);
    float stray = abs(0.5 * (before + after) - elevation) * exaggeration;
    if (stray < fold_angle * apparent(length(vertex_at(units, elevation, false))) && all(lessThanEqual(beyond, far_corner)))
        units = joined, elevation = before;
}
#endif

void main() {
    ivec2 vertex = ivec2(gl_VertexID % (SEGMENTS + 1), gl_VertexID / (SEGMENTS + 1));
    float elevation;
    ivec2 units = stitched(vertex, elevation);
#if FOLDED
    fold(vertex, units, elevation);
#endif
    bool hole = is_nodata(elevation) || is_off_the_body(units);
    vec3 position = vertex_at(units, elevation, hole);
    in_tile = vec2(min(units, far_corner) - (tile * SEGMENTS << unit_shift)) / float(SEGMENTS << unit_shift);
    in_hole = float(hole);
    slot = float(tile_slot);
    from_eye = position;
#if defined(ABOVE_WATER) && ROUND
    // The camera was mirrored in the plane that touches the sea under it. A point is mirrored in the one that touches
    // it where its ray glances off, so it is lifted by twice the gap between them. Under the horizon it has no image.
    float away = length(position.xz), nearest = min(away, sqrt(max(2.0 * body_radius * surface_height, 0.0)));
    float showing = elevation * exaggeration - eye.y - surface_height - 0.5 * (away - nearest) * (away - nearest) / body_radius;
    float glance = nearest * surface_height / (surface_height + max(showing, 0.0) * nearest / max(away, 1e-6));
    position.y += glance * (2.0 * away - glance) / body_radius;
    gl_ClipDistance[0] = hole ? -1.0 : showing;
#elif defined(ABOVE_WATER)
    gl_ClipDistance[0] = position.y - surface_height;
#endif
    gl_Position = to_clip * vec4(position, 1.0);
#ifdef SMALL_TRIANGLES  // across which the logarithm is as good as straight
    if (!orthographic()) gl_Position.z = (2.0 * depth_of(max(gl_Position.w, near_plane)) - 1.0) * gl_Position.w;
#endif
}
