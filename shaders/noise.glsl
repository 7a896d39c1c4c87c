// The noise library for elevation functions; docs/functions.md is its reference.
// The including shader declares `float footprint`, the metres between samples (0 for an exact point).
// Names that start with `noise_` are private.

#include "noise/hash.glsl"
#include "noise/perlin.glsl"
#include "noise/perlin3.glsl"
#include "noise/octaves.glsl"
#include "noise/fractal.glsl"
#include "noise/peaks.glsl"
#include "noise/warp.glsl"
#include "noise/gullies.glsl"
#include "noise/shapes.glsl"

// A flat function may have its own functions of a vec3 under these names, so only a planet gets ours.
#ifdef tv_planet
#include "noise/solid_fractal.glsl"
#include "noise/sphere_landforms.glsl"
#endif
