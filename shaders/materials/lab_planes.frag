// One of the lab's planes. It shares materials/pom.glsl with the terrain, so what holds here holds there.
#include "shading/atmosphere.glsl"
#include "materials/material_textures.glsl"

uniform vec3 eye;

in vec3 position;
layout(location = 0) out vec4 colour;  // with HITS, the point of the relief that the pixel shows

vec2 per_x, per_y;  // gradients taken outside the loop, where they are defined

vec4 fetch(float layer, vec3 offset) {
    return textureGrad(material_maps, vec3((position + offset).xz * materials[0].repeats, layer), per_x, per_y);
}
float relief_at(vec3 offset) { return fetch(ALBEDO_HEIGHT, offset).a; }

#include "materials/pom.glsl"

void main() {
    const vec3 UP = vec3(0.0, 1.0, 0.0);
    per_x = 0.5 * dFdx(position.xz) * materials[0].repeats;
    per_y = 0.5 * dFdy(position.xz) * materials[0].repeats;
    vec3 view = normalize(position - eye), drift = drift_of(view, UP, pom_amplitude);
    float height = 0.5, lit = 1.0;
#if MARCHED
    float relief;
    height = pom_height(drift, pom_steps, pom_secant == 1, relief);
#elif SINGLE_SAMPLE
    height = parallax_height();
#endif
    vec3 offset = (height - 0.5) * drift;
#if MARCHED || DISPLACED
    lit = mix(1.0, pom_shadow(offset, relief_at(offset), drift_of(sun, UP, pom_amplitude), 6), shadows * sign(pom_amplitude));
#endif
#if HITS
    colour = vec4(position + offset + UP * (height - 0.5) * pom_amplitude, 1.0);
#else
    vec4 finish = fetch(NORMAL_ROUGHNESS, offset);
    vec2 tilt = 2.0 * finish.xy - 1.0;
    vec3 normal = vec3(tilt.x, sqrt(max(1.0 - dot(tilt, tilt), 0.0)), tilt.y);
    vec3 light = skylight * finish.w * (0.72 + 0.28 * normal.y) + sunlight * lit * max(dot(normal, sun), 0.0);
    colour = dithered(to_display(to_linear(fetch(ALBEDO_HEIGHT, offset).rgb) * light), gl_FragCoord.xy);
#endif
}
