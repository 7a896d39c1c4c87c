// Pixels with ground. See shading/features.glsl for how its features are switched.
#include INPUTS  // see screen/relay.vert
#include "shading/ground_pixel.glsl"
#include "shading/water.glsl"

layout(binding = 11) uniform sampler2D colour_map;
layout(binding = 12) uniform sampler2D paint;

layout(location = 0) out vec4 colour;

vec3 mapped(float position) {
    float size = float(textureSize(colour_map, 0).x);
    return to_linear(textureLod(colour_map, vec2((position * (size - 1.0) + 0.5) / size, 0.5), 0.0).rgb);
}

vec3 scaled(float value) {
    value = clamp(value, ramp_low, ramp_high);
    return mapped(value <= 0.0 ? dot(ramp_below, vec2(value, 1.0)) : dot(ramp_above, vec2(value, 1.0)));
}

#include STYLE  // from viewer/render/styles/

// How much of the pixel the contour lines cover. They thin out before they crowd together.
float contour_ink(Ground g) {
    vec3 ray = way_through(gl_FragCoord.xy), per_x = ray_per_x, per_y = ray_per_y;
#if ROUND
    ray = levelled(ray, g.up), per_x = levelled(per_x, g.up), per_y = levelled(per_y, g.up);
#endif
    float facing = min(dot(ray, g.normal), -0.02);
    vec3 across = per_x - ray * dot(per_x, g.normal) / facing;
    vec3 down = per_y - ray * dot(per_y, g.normal) / facing;
    float per_pixel = max(length(vec2(dot(across.xz, g.slope), dot(down.xz, g.slope))) * apparent(g.ahead), 1e-9);
    vec2 interval = contour_interval * vec2(1.0, 5.0), apart = interval / per_pixel;
    vec2 off = abs(fract(g.elevation / interval + 0.5) - 0.5) * apart;
    // For plain lines and every fifth: half the width in pixels, the spacing at which they fade, and the darkness.
    vec2 reach = vec2(0.45, 0.8) * contour_pen + 0.5;
    vec2 ink = clamp(reach - off, 0.0, 1.0) * smoothstep(2.0, 5.0, apart / contour_pen) * vec2(0.6, 0.85);
    return max(ink.x, ink.y) * smoothstep(1e-4, 1e-3, length(g.slope));  // a lake at a round height is no line
}

bool is_rim(Ground g) { return g.slot == RIM_WALL; }
bool holds_water(Ground g) { return g.slot == EDGE_WALL && ROUND == 0; }  // a round world's sea goes all round

// The direction of (cos, sin), to 2 degrees. Every pixel pays for a wall's light on a software driver.
vec2 roughly_round(float angle) {
    vec2 half_turns = 2.0 * fract(angle / 6.2831853 + vec2(0.75, 0.5)) - 1.0;
    return half_turns * (1.0 - abs(half_turns));
}

// Dark stone, darker towards its base, so that it frames the ground and does not compete with it.
vec3 wall_light(Ground g, bool wet) {
    float way = g.in_tile.x, top = g.in_tile.y;
    vec2 along = g.compass * (way < 0.5 ? unit_v : unit_u);
    if (is_rim(g)) along = roughly_round(way);
    vec3 normal = normalize(vec3(along.y, 0.0, -along.x));
    normal = faceforward(normal, g.view, normal);
    float up = (rise_at(g.position) - wall_base) / max(top * exaggeration - eye.y - wall_base, 1e-6);
    vec3 albedo = vec3(0.085, 0.078, 0.075) * (0.55 + 0.45 * clamp(up, 0.0, 1.0));
    float sunny = max(dot(normal, sun), 0.0);
    if (is_rim(g)) sunny = 0.1 + 0.4 * sunny;  // it goes in steps along the cells, which full contrast would stripe
    vec3 light = albedo * (skylight + sunlight * (0.1 + 0.6 * sunny));
    if (wet && g.elevation > top && holds_water(g))
        light = deep_water() * (0.8 + 1.2 / (1.0 + (water_level - g.elevation) * murkiness));
    return light;
}

// The light of the ground, with the painted mask on it. What is in the mask turns amber: a brighter one, unless the
// rest turns dull.
vec3 painted(vec3 light, Ground g) {
    vec3 on_map = vec3(ROUND == 1 ? g.in_root : eye.xz + g.position.xz, 1.0);
    vec2 in_mask = vec2(dot(paint_u, on_map), dot(paint_v, on_map));
    float seen = all(equal(floor(in_mask), vec2(0.0))) ? textureLod(paint, in_mask, 0.0).r : 0.0;
    float grey = dot(light, vec3(0.3, 0.55, 0.15));
    vec3 rest = mix(light, mix(light, vec3(grey), 0.6) * 0.55, paint_dulling);
    vec3 amber = mix(vec3(2.1, 0.72, 0.05), vec3(1.3, 0.62, 0.06), paint_dulling) * (0.16 + 0.8 * grey);
    return mix(rest, amber, 0.85 * seen);
}

void main() {
    Ground g = ground_at(gl_FragCoord.xy);
    // A specialised program has water only where shading/sort_pixels.frag has made this test.
    bool wet = HAS_WATER && (GENERAL == 0 || may_be_wet(g.position, g.ahead));
    float sunlit = mix(1.0, g.sun_share, shadows);
    float sky_share = g.sky_share;
    float open = max(1.0 + occlusion * (sky_share * (1.0 + 0.55 * g.convexity) - 1.0), 0.05);  // gullies darken

    vec3 normal = g.normal;
    float direct = sunlit, gloss = 0.0;
#if MATERIALS
    Finish finish = natural_finish(g);
    if (wet) {
        // Water blurs the relief of its bed, which would otherwise drown the reflection.
        float blurred = 0.85 * smoothstep(0.0, 0.4, water_level - g.elevation);
        finish.normal = mix(finish.normal, g.normal, blurred);
        finish.sunlit = mix(finish.sunlit, 1.0, blurred);
        finish.occlusion = mix(finish.occlusion, 0.9, blurred);
    }
    vec3 albedo = finish.albedo;
    normal = finish.normal;
    direct *= finish.sunlit * (0.5 + 0.5 * finish.occlusion) * smoothstep(-0.12, 0.08, dot(g.normal, sun));
    open *= finish.occlusion;
    gloss = sheen(normal, g.view, finish.roughness) * (1.3 - finish.roughness);
#else
    vec3 albedo = style_colour(g);
#if ROUND
    float steeper = max(steepening, far_steepening * sqrt(max(apparent(eye.y), 0.0)));
#else
    float steeper = steepening;
#endif
    normal = normalize(normal * vec3(steeper, 1.0, steeper));
#endif
    if (HAS_OVERLAY) {
        // Mixed as displayed colours, as layers are with each other.
        // In light, a dark layer would hardly cover pale ground.
        vec3 draped = sqrt(max(to_linear(g.draped.rgb / max(g.draped.a, 1e-3)), 0.0));
        albedo = mix(sqrt(max(albedo, 0.0)), draped, g.draped.a);
        albedo *= albedo;
    }
    if (HAS_LEVEL_COLOURS) {
        float level = float(lineage_of(g.slot).level);
        albedo = 0.36 + 0.32 * cos(level * 2.4 + vec3(0.0, 2.1, 4.2));  // hues a golden angle apart
    }

    // Shade is lit by the sky, and by the sunlit ground that hides the rest of it.
    vec3 bounce = sunlight * max(sun.y, 0.0) * (0.04 + 0.45 * albedo) * max(1.15 - open, 0.0);
    vec3 ambient = skylight * open * (0.72 + 0.28 * normal.y + 0.2 * dot(normal.xz, sun.xz)) + bounce;
    vec3 light = albedo * ambient + (albedo + gloss) * sunlight * direct * max(dot(normal, sun), 0.0);
#if FOR_SHEET
    colour = stored_light(light);
    return;
#endif
#if FROM_SHEET
    light = g.lit;
#endif

    bool wall = g.slot < 0.0;
    if (wall) light = wall_light(g, wet);

    float distance_ = g.distance_;
    vec3 view = g.view, point = g.position;  // of what the air is in front of
    if (wet) {
        float depth = water_level - g.elevation;
        Shore shore = shore_at(g);
        if (!wall) light *= 1.0 - 0.4 * shore.wet;
        if (depth > 0.0 && !holds_water(g)) {
            light = through_water(light, depth * slant(g.view));
            if (over_water()) {
#if ROUND
                vec3 start = position_at(gl_FragCoord.xy, 0.0), ray = normalize(way_through(gl_FragCoord.xy));
                float along = min(to_level(start, ray, water_level * exaggeration), dot(g.position - start, ray));
                point = start + ray * along, distance_ = apparent(along), view = stand_at(point, ray);
#else
                float under = max((g.position.y - water_height()) / min(g.view.y, -1e-6), 0.0);  // metres of the ray
                distance_ = apparent(min(distance_, water_height() / min(g.view.y, -1e-6)));
                point = orthographic() ? g.position - g.view * under : g.view * distance_;
#endif
                vec3 surface_light = water_surface(light, point, view, distance_, sunlit, sky_share);
                light = mix(light, surface_light, min(depth * 8.0, 1.0));
                if (!wall) light = mix(light, foam_light(sunlit), shore.foam);
            }
        }
        light = dived(light, g.view, distance_);
    }
    if (HAS_CONTOURS && !wall) light = mix(light, light * vec3(0.22, 0.14, 0.09), contour_ink(g));  // sepia
    if (HAS_PAINT && !wall) light = painted(light, g);
    light = through_air(light, view, distance_, eye.y, eye.y + (ROUND == 1 ? rise_at(point) : view.y * distance_));
    colour = dithered(to_display(light), gl_FragCoord.xy);
}
