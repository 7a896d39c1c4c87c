// Parallax occlusion mapping. The includer defines `float relief_at(vec3 offset)`: the material's height, 0 to 1, at
// an offset from the shaded point along the mesh.
//
// The convention, everywhere: height h stands (h - 0.5) * amplitude metres out along the mesh's normal, so 0.5 lies on
// the mesh. `view` points from the eye into the ground. Offsets are world-space vectors in the tangent plane, so the
// frame is right on any slope and under any texture projection. At height h the ray is at (h - 0.5) * drift.

#ifndef BRANCHLESS
#define BRANCHLESS 0  // the lab can compare a march that never stops early
#endif

const float GRAZING = 0.08;  // the least sine at which a ray is taken to meet the mesh, or it would drift without end

// How far a ray along `direction` moves over the mesh as it climbs from height 0 to 1.
vec3 drift_of(vec3 direction, vec3 normal, float amplitude) {
    float rise = dot(direction, normal);
    return (direction - normal * rise) * amplitude / (rise < 0.0 ? min(rise, -GRAZING) : max(rise, GRAZING));
}

// One sample: take the height under the pixel for the height that the ray meets.
float parallax_height() { return relief_at(vec3(0.0)); }

float crossing(vec2 over, vec2 under) { return mix(over.x, under.x, over.y / max(over.y - under.y, 1e-6)); }

// The height at which the ray first goes under the relief, marching down from 1 in even layers.
// `relief` is the height of the relief there, which is the same but for what the layers leave unresolved.
float pom_height(vec3 drift, int steps, bool secant, out float relief) {
    // x: a height on the ray; y: how far the ray is above the relief there.
    vec2 over = vec2(1.0), under = vec2(1.0);
#if BRANCHLESS
    float searching = 1.0;
    for (int n = 0; n <= steps; ++n) {
        float layer = 1.0 - float(n) / float(steps);
        vec2 here = vec2(layer, layer - relief_at((layer - 0.5) * drift));
        over = mix(over, under, bvec2(searching));
        under = mix(under, here, bvec2(searching));
        searching *= float(here.y > 0.0);
    }
#else
    for (int n = 0; n <= steps && under.y > 0.0; ++n) {
        float layer = 1.0 - float(n) / float(steps);
        over = under;
        under = vec2(layer, layer - relief_at((layer - 0.5) * drift));
    }
#endif
    float hit = under.x;
    relief = under.x - under.y;
    for (int n = 0; n < 3 && secant; ++n) {
        hit = crossing(over, under);
        vec2 here = vec2(hit, hit - relief_at((hit - 0.5) * drift));
        if (here.y > 0.0) over = here;
        else under = here;
    }
    if (secant) hit = relief = crossing(over, under);
    return hit;
}

// How much of the sun a point of the relief sees: 1 for all of it. Steps crowd near the point, where shadows are sharp.
float pom_shadow(vec3 offset, float height, vec3 sun_drift, int steps) {
    float blocked = 0.0;
    for (int n = 1; n <= steps; ++n) {
        float share = float(n) / float(steps), climb = share * (0.25 + 0.6 * share) * (1.0 - height);
        blocked = max(blocked, relief_at(offset + climb * sun_drift) - height - climb);
    }
    return 1.0 - smoothstep(0.0, 0.1, blocked);
}
