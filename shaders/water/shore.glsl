// Where water meets land: a dark wet strip above the line, and lace of foam below it.
#include "shading/ground_pixel.glsl"
#include "light/daylight.glsl"
#include "value_noise.glsl"

const vec2 WIDEST = vec2(1.8, 2.2), TALLEST = vec2(0.5, 0.2);  // metres, of the wet strip and of the foam

struct Shore { float wet; float foam; };  // 0 to 1

Shore shore_at(Ground g) {
    float rise = length(g.slope), pixel = g.distance_ * pixel_size;
    // What a pixel covers up the slope. A strip narrower than that is widened to it, and made fainter.
    float facing = max(-dot(g.view, g.normal), 0.02), uphill = dot(g.view.xz, g.slope) / max(rise, 1e-6);
    float covered = pixel * (1.0 + abs(uphill) / facing);
    float inland = (g.elevation - water_level) / max(rise, 0.01);
    vec2 p = eye_wrapped.xz + g.position.xz;
    float broad = periodic_noise(p / 4.0, 512, 4u) * (1.0 - smoothstep(1.0, 3.0, covered));
    float fine = periodic_noise(vec2(p.x + p.y, p.x - p.y) * 4.0, 8192, 5u) * (1.0 - smoothstep(0.04, 0.15, covered));

    vec2 strip = min(WIDEST, TALLEST / max(rise, 0.01)) * (1.0 + 0.5 * broad), wide = strip + 1.5 * covered;
    // The wet line still parts land from its reflection far away, where foam would be a chalk line.
    vec2 strength = pow(abs(strip / wide), vec2(0.25, 0.7));
    strength *= smoothstep(0.001, 0.01, rise);  // a plain at the water's level is no shore
    float out_ = -inland / wide.y, near = 1.0 - smoothstep(0.05, 0.4, covered);
    // Up close it parts into a line at the edge and a thinner one further out.
    float lines = max(1.0 - smoothstep(0.02, 0.16, out_ + 0.07 * fine), 0.5 - 7.0 * abs(out_ - 0.5 + 0.06 * fine));
    float foam = mix(1.0 - smoothstep(0.3, 1.0, out_), max(lines, 0.0) * (0.8 + 0.3 * fine), near);
    return Shore(strength.x * (1.0 - smoothstep(0.5, 1.0, abs(inland) / wide.x)),
                 strength.y * (0.75 + 0.25 * broad) * foam * smoothstep(0.0, 0.02 + 0.5 * covered, -inland));
}

vec3 foam_light(float sunlit) { return 0.62 * (skylight + sunlight * sunlit * max(sun.y, 0.0)); }
