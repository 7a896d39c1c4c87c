// The natural style: materials by height and slope. Far away they are their mean colours under a broad grain.
// The weights say how strongly each material shows that grain, and are matched by eye.
#include "materials/parallax.glsl"
#include "shading/atmosphere.glsl"

struct Finish { vec3 albedo; vec3 normal; float roughness; float occlusion; float sunlit; };

// The rock's own relief, enlarged to suit the distance, so that no range is bare and none shows a repeat.
struct Grain { vec3 tilt; float tone; float speckle; };

const float FINEST_GRAIN = 24.0, GRAIN_PIXELS = 700.0;  // one repeat: in metres at least, and on screen
const float FAINT = 0.01;  // the share of a projection of the grain that is too small to see
const float BURIED = 0.1;  // that of a stamp which does not show however high it stands

Grain grain_at(Ground g) {
    float octave = max(0.5 * log2(g.distance_ * pixel_size * GRAIN_PIXELS / FINEST_GRAIN), 0.0), whole = floor(octave);
    vec3 sides = projection_shares(g.normal), point = (eye + g.position) / (FINEST_GRAIN * exp2(2.0 * whole));
    int side = sides.x > sides.z ? 0 : 2, other = sides.y > 2e-6 ? 1 : 2 - side;
    // The stronger projection first. Most ground needs no other.
    float lesser = max(min(sides[side], 1.0 - sides[side]) - FAINT, 0.0) / (1.0 - 2.0 * FAINT), share = 1.0 - lesser;
    int axis = sides[side] > 0.5 ? side : other, rounds = 0;
    vec2 octaves = sqrt(abs(vec2(1.0 - fract(octave), fract(octave)))) / (1.0 + g.distance_ * pixel_size / 10.0);
    Grain sum = Grain(vec3(0.0), 0.0, 0.0);
    do {
        mat2x3 plane = projection(axis);
        vec2 uv = point * plane;
        vec4 texel = octaves.x * (textureLod(material_maps, vec3(uv, GRAIN), 0.0) * 2.0 - 1.0);
        texel += octaves.y * (textureLod(material_maps, vec3(0.25 * uv, GRAIN), 0.0) * 2.0 - 1.0);
        texel *= sqrt(abs(share));
        sum = Grain(sum.tilt + plane * texel.xy, sum.tone + texel.z, sum.speckle + texel.w);
        axis = side + other - axis, share = lesser, lesser = 0.0;
    } while (share > 0.0 && ++rounds < NEVER_UNROLLED);
    return sum;
}

vec3 tilted(vec3 normal, vec3 tilt) { return normalize(normal + tilt - normal * dot(normal, tilt)); }

Finish natural_finish(Ground g) {
    Grain broad = grain_at(g);
    // A specialised program has textures only where shading/sort_pixels.frag has found the ground near enough.
    bool textured = HAS_TEXTURES && (GENERAL == 0 || g.distance_ < textures_end);
    vec3 wobble = vec3(0.0);
    float grit = 0.0, near = 0.0;
    if (textured) {
        wobble = wobble_at(g);
        grit = grit_of(g, wobble);
        near = closeness(g);
    }
    Cover cover = cover_of(g, grit + (0.5 * broad.speckle - 0.3 * broad.tone) * (1.0 - near));
    Finish f = Finish(vec3(0.0), g.normal, mix(0.9, 0.55, cover.share[SNOW]), 1.0, 1.0);
    for (int n = 0; n < 5; ++n) f.albedo += cover.share[n] * cover.tint[n] * materials[n].mean_albedo;
    float rocky = cover.share[ROCK] + 0.1 * cover.share[SCREE] + 0.1 * cover.share[SNOW];
    float speckled = 0.55 * cover.share[SCREE] + 0.45 * cover.share[GRASS] + 0.08 * cover.share[SAND];
    vec3 tilt = broad.tilt * rocky * (0.9 - 0.5 * near);

    if (textured) {
        Stamps s = stamps_of(g, cover, wobble);
        vec4 shift = vec4(0.0);
        if (HAS_PARALLAX && (GENERAL == 0 || g.distance_ < pom_end)) shift = parallax_shift(g, s);
        // The weaker stamp is read only where it has a share.
        Print print = print_of(s, s.first), weaker = print_of(s, s.second);
        vec4 first = vec4(0.0), a = vec4(0.0), second, b;
        float share = s.second.share, unread = share + 1.0;
        vec2 uv = place_of(print, shift.xyz), weaker_uv = place_of(weaker, shift.xyz);
        int rounds = 0;
        do {
            second = textureLod(material_maps, vec3(uv, ALBEDO_HEIGHT + print.layer), print.level);
            b = textureLod(material_maps, vec3(uv, NORMAL_ROUGHNESS + print.layer), print.level);
            if (rounds == 0) first = second, a = b;
            uv = weaker_uv, print.layer = weaker.layer, print.level = weaker.level, unread -= 1.0;
        } while (unread > BURIED && ++rounds < NEVER_UNROLLED);
        // Height-aware: what stands higher shows first, as stones do through thinning snow.
        float blend = smoothstep(-0.12, 0.12, 2.0 * share - 1.0 + 1.3 * (second.a - first.a) * min(5.0 * share, 1.0));
        vec3 albedo = mix(to_linear(first.rgb) * s.first.tint, to_linear(second.rgb) * s.second.tint, blend);
        vec3 bump = mix(projection(s.first.axis) * (2.0 * a.xy - 1.0),
                        projection(s.second.axis) * (2.0 * b.xy - 1.0), blend);
        f.albedo = mix(f.albedo, albedo * (1.0 + 0.4 * (0.5 * rocky + speckled) * s.tone), near);
        tilt += near * bump * inversesqrt(max(1.0 - dot(bump, bump), 0.1));
        f.roughness = mix(f.roughness, mix(a.z, b.z, blend), near);
        f.occlusion = mix(1.0, mix(a.w, b.w, blend), near);
        f.sunlit = 1.0 - 0.9 * shift.w;
    }
    f.albedo *= max(1.0 + 0.4 * rocky * broad.tone + speckled * (1.0 - 0.4 * near) * broad.speckle, 0.3);
    f.normal = tilted(g.normal, tilt);
    return f;
}

// GGX with a dielectric's reflectance, ready to multiply by the sunlight.
float sheen(vec3 normal, vec3 view, float roughness) {
    vec3 half_way = normalize(sun - view);
    float alpha2 = max(roughness * roughness * roughness * roughness, 1e-3);
    float facing = dot(normal, half_way), spread = facing * facing * (alpha2 - 1.0) + 1.0, edge = dot(half_way, sun);
    return 0.01 * alpha2 / (spread * spread * max(edge * edge, 0.25));
}
