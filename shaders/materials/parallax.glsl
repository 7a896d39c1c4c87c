// For ground near enough to show it: where the view ray meets the material's relief, and whether the sun does.
#include "materials/stamps.glsl"

layout(binding = 10) uniform sampler2DArray marched_heights;  // see viewer/render/materials/marched_heights.py

const int MATERIAL_SIZE = 512, LAST_MIP = 9, ROWS_TOGETHER = 4;
const vec2 PER_MARCHED_TEXEL = 1.0 / vec2(MATERIAL_SIZE * 3 / 2 * ROWS_TOGETHER, MATERIAL_SIZE / ROWS_TOGETHER);

// One mip of one material. A march shows no seam where it changes.
struct Marched { vec2 texel; mat2x3 per_metre; float layer; ivec2 corner; int last; };
Marched marched;

Marched marched_of(Print print) {
    int side = MATERIAL_SIZE >> int(clamp(print.level + 0.5, 0.0, float(LAST_MIP)));
    ivec2 corner = side == MATERIAL_SIZE ? ivec2(0) : ivec2(MATERIAL_SIZE, MATERIAL_SIZE - 2 * side);
    return Marched(fract(print.uv) * float(side) - 0.5, print.per_metre * float(side), print.layer, corner, side - 1);
}

// The march counts in texels, which saves each step the projection.
vec3 in_texels(vec3 metres) { return vec3(metres * marched.per_metre, 0.0); }

float relief_at(vec3 offset) {
    vec2 texel = marched.texel + offset.xy, cell = floor(texel), within = texel - cell;
    ivec2 at = marched.corner + (ivec2(cell) & marched.last);
    at = ivec2(at.x * ROWS_TOGETHER + (at.y & (ROWS_TOGETHER - 1)), at.y >> findMSB(ROWS_TOGETHER));
    vec4 corners = textureLod(marched_heights, vec3((vec2(at) + 0.5) * PER_MARCHED_TEXEL, marched.layer), 0.0);
    vec2 rows = corners.xz + (corners.yw - corners.xz) * within.x;
    return rows.x + (rows.y - rows.x) * within.y;
}

#include "materials/pom.glsl"

// The offset along the mesh, and how much of the sun is blocked.
vec4 parallax_shift(Ground g, Stamps stamps) {
    marched = marched_of(print_of(stamps, stamps.first));
    // Only the stronger stamp is marched, so the relief flattens where another is about to take over.
    float fade = (1.0 - smoothstep(0.5, 1.0, g.distance_ / pom_end)) * smoothstep(0.5, 0.7, stamps.first.share);
    float amplitude = pom_amplitude * fade;

    vec3 drift = drift_of(normalize(g.view - g.normal * max(dot(g.view, g.normal) + GRAZING, 0.0)), g.normal, amplitude);
    if (HAS_SINGLE_SAMPLE) return vec4((parallax_height() - 0.5) * drift * max(-dot(g.view, g.normal), 0.3), 0.0);
    float relief;
    float above = pom_height(in_texels(drift), pom_steps, pom_secant == 1, relief) - 0.5;
    float sunlit = pom_shadow(above * in_texels(drift), relief, in_texels(drift_of(sun, g.normal, amplitude)), 3);
    return vec4(above * drift, (1.0 - sunlit) * fade);
}
