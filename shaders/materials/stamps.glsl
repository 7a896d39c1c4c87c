// Material textures up close. A stamp is one material under one projection: rock has three, so that cliffs do not
// stretch, and the rest are laid from above. Each pixel blends its two strongest.
#include "materials/cover.glsl"
#include "materials/material_textures.glsl"

struct Stamp { float share; int material; int axis; vec3 tint; float repeats; };

struct Stamps {
    Stamp first, second;
    vec3 point;        // where the textures are read
    float footprint;   // the metres that a pixel covers
    float tone;        // -1 to 1 over a few metres
};

// 1 up close, falling to 0 where the near pass ends.
float closeness(Ground g) { return 1.0 - smoothstep(0.35, 1.0, g.distance_ / textures_end); }

// Noise that bends the textures, so that their repeats do not line up, and frays the borders between materials.
// It repeats every 2048 m, as the textures do, and so does not jump when `eye_wrapped` does.
vec3 wobble_at(Ground g) {
    vec3 p = eye_wrapped + g.position;
    vec2 q = p.xz + p.y;
    return vec3(periodic_noise(q / 8.0, 256, 1u), periodic_noise(vec2(q.x + q.y, q.x - q.y) / 16.0, 128, 2u),
                periodic_noise(q / 2.0, 1024, 3u));
}

float grit_of(Ground g, vec3 wobble) { return closeness(g) * (0.5 * wobble.x + 0.6 * wobble.z); }

Stamps stamps_of(Ground g, Cover cover, vec3 wobble) {
    vec3 sides = projection_shares(g.normal);
    Stamps s;
    s.first = s.second = Stamp(0.0, 0, 1, vec3(1.0), 1.0);
    float third = 0.0;
    for (int n = 0; n < 7; ++n) {
        int material = max(n - 2, 0);
        Stamp next = Stamp(cover.share[material] * (n < 3 ? sides[n] : 1.0), material, n < 3 ? n : 1,
                           cover.tint[material], materials[material].repeats);
        third = max(third, min(next.share, s.second.share));
        if (next.share > s.first.share) s.second = s.first, s.first = next;
        else if (next.share > s.second.share) s.second = next;
    }
    // Less the third's share, the second is at zero just when another takes its place.
    s.second.share = (s.second.share - third) / (s.first.share + s.second.share - 2.0 * third + 1e-6);
    s.first.share = 1.0 - s.second.share;
    // Bent by under a metre, which hides the repeats and shows no stretching.
    s.point = eye_wrapped + g.position + vec3(0.7 * wobble.x, 0.5 * wobble.y, 0.9 * wobble.y);
    s.footprint = g.distance_ * pixel_size * inversesqrt(max(-dot(g.view, g.normal), 0.03));
    s.tone = 0.5 * wobble.x + 0.3 * wobble.y + 0.3 * wobble.z;
    return s;
}

// Where a stamp's textures are read. The level of detail is explicit: a full-screen pass has no useful derivatives.
struct Print { vec2 uv; mat2x3 per_metre; float layer; float level; };

Print print_of(Stamps s, Stamp stamp) {
    mat2x3 per_metre = projection(stamp.axis) * stamp.repeats;
    float level = log2(s.footprint * stamp.repeats * float(textureSize(material_maps, 0).x)) - 0.5;
    return Print(s.point * per_metre, per_metre, float(stamp.material), level);
}

vec2 place_of(Print print, vec3 offset) { return print.uv + offset * print.per_metre; }
