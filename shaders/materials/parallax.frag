// For ground near enough to show it: where the view ray meets the material's relief, and whether the sun does.
#include "materials/stamps.glsl"

layout(location = 0) out vec4 shift;  // the offset along the mesh; how much of the sun is blocked

Stamps stamps;
float relief_at(vec3 offset) { return stamped(albedo_height, stamps, stamps.first, offset).a; }

#include "materials/pom.glsl"

void main() {
    Ground g = ground_at(gl_FragCoord.xy);
    vec3 wobble = wobble_at(g);
    stamps = stamps_of(g, cover_of(g, grit_of(g, wobble)), wobble);
    // Only the stronger stamp is marched, so the relief flattens where another is about to take over.
    float fade = (1.0 - smoothstep(0.5, 1.0, g.distance_ / pom_end)) * smoothstep(0.5, 0.7, stamps.first.share);
    float amplitude = pom_amplitude * fade;

    vec3 drift = drift_of(normalize(g.view - g.normal * max(dot(g.view, g.normal) + GRAZING, 0.0)), g.normal, amplitude);
#if SINGLE_SAMPLE
    shift = vec4((parallax_height() - 0.5) * drift * max(-dot(g.view, g.normal), 0.3), 0.0);
#else
    float height = pom_height(drift, pom_steps, pom_secant);
    vec3 offset = (height - 0.5) * drift;
    float lit = pom_shadow(offset, relief_at(offset), drift_of(sun, g.normal, amplitude), 3);
    shift = vec4(offset, (1.0 - lit) * fade);
#endif
}
