// For ground near enough to show it: where the view ray meets the material's relief, and whether the sun does.
#include "materials/stamps.glsl"

Print marched;
float relief_at(vec3 offset) { return printed(albedo_height, marched, offset).a; }

#include "materials/pom.glsl"

// The offset along the mesh, and how much of the sun is blocked.
vec4 parallax_shift(Ground g, Stamps stamps) {
    marched = print_of(stamps, stamps.first);
    marched.level = round(marched.level);  // one mip takes half the time of two, and the march shows no seam
    // Only the stronger stamp is marched, so the relief flattens where another is about to take over.
    float fade = (1.0 - smoothstep(0.5, 1.0, g.distance_ / pom_end)) * smoothstep(0.5, 0.7, stamps.first.share);
    float amplitude = pom_amplitude * fade;

    vec3 drift = drift_of(normalize(g.view - g.normal * max(dot(g.view, g.normal) + GRAZING, 0.0)), g.normal, amplitude);
#if SINGLE_SAMPLE
    return vec4((parallax_height() - 0.5) * drift * max(-dot(g.view, g.normal), 0.3), 0.0);
#else
    float relief;
    vec3 offset = (pom_height(drift, pom_steps, pom_secant, relief) - 0.5) * drift;
    return vec4(offset, (1.0 - pom_shadow(offset, relief, drift_of(sun, g.normal, amplitude), 3)) * fade);
#endif
}
