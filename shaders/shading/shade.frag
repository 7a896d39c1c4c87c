// Pixels with ground. Each feature is a compile-time variant, because a software driver runs both sides of a branch.
#define NATURAL 0
#define ELEVATION 1
#define SLOPE 2
#define ASPECT 3
#define HILLSHADE 4

#include "shading/ground_pixel.glsl"
#include "shading/water.glsl"
#if STYLE == NATURAL
#include "materials/natural_finish.glsl"
#endif

layout(binding = 3) uniform sampler2DArray overlay;
layout(binding = 4) uniform sampler2DArray sun_seen;
layout(binding = 5) uniform sampler2DArray sky_seen;
layout(binding = 11) uniform sampler2D colour_map;
layout(binding = 12) uniform sampler2D paint;
layout(binding = 14) uniform isampler2D slot_levels;

layout(location = 0) out vec4 colour;

vec3 mapped(float position) {
    float size = float(textureSize(colour_map, 0).x);
    return to_linear(textureLod(colour_map, vec2((position * (size - 1.0) + 0.5) / size, 0.5), 0.0).rgb);
}

vec3 scaled(float value) {
    value = clamp(value, ramp_ends.x, ramp_ends.y);
    return mapped(value <= 0.0 ? ramp.x * value + ramp.y : ramp.z * value + ramp.w);
}

vec3 style_colour(Ground g) {
#if STYLE == ELEVATION
    return scaled(g.elevation);
#elif STYLE == SLOPE
    return scaled(degrees(atan(length(g.slope))));
#elif STYLE == ASPECT
    float downhill = atan(-g.slope.x, g.slope.y + 1e-9) / radians(360.0);
    return mix(vec3(0.5), mapped(fract(downhill)), smoothstep(0.002, 0.03, length(g.slope)));
#else
    return vec3(0.62);
#endif
}

// How much of the pixel the contour lines cover. They thin out before they crowd together.
float contour_ink(Ground g) {
    vec3 ray = g.position / g.noted.w;
    float facing = min(dot(ray, g.normal), -0.02);
    vec3 across = ray_per_x.xyz - ray * dot(ray_per_x.xyz, g.normal) / facing;
    vec3 down = ray_per_y.xyz - ray * dot(ray_per_y.xyz, g.normal) / facing;
    float per_pixel = max(length(vec2(dot(across.xz, g.slope), dot(down.xz, g.slope))) * g.noted.w, 1e-9);
    vec2 interval = relief.z * vec2(1.0, 5.0), apart = interval / per_pixel;
    vec2 off = abs(fract(g.elevation / interval + 0.5) - 0.5) * apart;
    vec2 ink = clamp(vec2(0.95, 1.3) - off, 0.0, 1.0) * smoothstep(2.0, 5.0, apart) * vec2(0.6, 0.85);
    return max(ink.x, ink.y) * smoothstep(1e-4, 1e-3, length(g.slope));  // a lake at a round height is no line
}

bool is_rim(Ground g) { return g.noted.z < -1.5; }  // a wall round nodata, which water can cover

vec3 wall_light(Ground g) {
    vec2 along = g.noted.x < 0.5 ? unit_to_world.zw : unit_to_world.xy;
    if (is_rim(g)) along = vec2(cos(g.noted.x), sin(g.noted.x));
    vec3 normal = normalize(vec3(along.y, 0.0, -along.x));
    normal = faceforward(normal, g.view, normal);
    float up = (g.position.y - eye_wrapped.w) / max(g.noted.y * ray_per_y.w - eye.y - eye_wrapped.w, 1e-6);
    vec3 albedo = vec3(0.085, 0.078, 0.075) * (0.55 + 0.45 * clamp(up, 0.0, 1.0));
    float sunny = max(dot(normal, sun.xyz), 0.0);
    if (is_rim(g)) sunny = 0.1 + 0.4 * sunny;  // it goes in steps along the cells, which full contrast would stripe
    vec3 light = albedo * (skylight.rgb + sunlight.rgb * (0.1 + 0.6 * sunny));
#if WATER
    if (g.elevation > g.noted.y && !is_rim(g)) light = deep_water() * (0.8 + 1.2 / (1.0 + (water.x - g.elevation) * water.y));
#endif
    return light;
}

void main() {
    Ground g = ground_at(gl_FragCoord.xy);
    float sunlit = mix(1.0, textureLod(sun_seen, tile_coordinate(g.noted, TEXELS / 2), 0.0).r, sun.w);
    float sky_share = textureLod(sky_seen, tile_coordinate(g.noted, TEXELS / 4), 0.0).r;
    float open = max(1.0 + sunlight.w * (sky_share * (1.0 + 0.55 * g.convexity) - 1.0), 0.05);

    vec3 normal = g.normal;
    float direct = sunlit, gloss = 0.0;
#if STYLE == NATURAL
    Finish finish = natural_finish(g);
    vec3 albedo = finish.albedo;
    normal = finish.normal;
    direct *= finish.sunlit * (0.5 + 0.5 * finish.occlusion) * smoothstep(-0.12, 0.08, dot(g.normal, sun.xyz));
    open *= finish.occlusion;
    gloss = sheen(normal, g.view, finish.roughness) * (1.3 - finish.roughness);
#else
    vec3 albedo = style_colour(g);
    normal = normalize(normal * vec3(detail.y, 1.0, detail.y));
#endif
#if OVERLAY
    vec4 draped = textureLod(overlay, tile_coordinate(g.noted, TEXELS), 0.0);
    albedo = mix(albedo, to_linear(draped.rgb / max(draped.a, 1e-3)), draped.a * relief.w);
#endif
#if LEVELS
    float level = float(texelFetch(slot_levels, ivec2(max(g.noted.z, 0.0), 0), 0).r);
    albedo = 0.36 + 0.32 * cos(level * 2.4 + vec3(0.0, 2.1, 4.2));
#endif

    // Shade is lit by the sky, and by the sunlit ground that hides the rest of it.
    vec3 bounce = sunlight.rgb * max(sun.y, 0.0) * (0.04 + 0.45 * albedo) * max(1.15 - open, 0.0);
    vec3 ambient = skylight.rgb * open * (0.72 + 0.28 * normal.y + 0.2 * dot(normal.xz, sun.xz)) + bounce;
    vec3 light = albedo * ambient + (albedo + gloss) * sunlight.rgb * direct * max(dot(normal, sun.xyz), 0.0);

    bool wall = g.noted.z < 0.0;
    if (wall) light = wall_light(g);

    float distance_ = g.distance_;
#if WATER
    float depth = water.x - g.elevation;
    if (depth > 0.0 && (!wall || is_rim(g))) {
        light = through_water(light, depth);
        if (water_height() < 0.0) {
            distance_ = min(distance_, water_height() / min(g.view.y, -1e-6));
            light = mix(light, water_surface(light, g.view, distance_, sunlit, sky_share), min(depth * 8.0, 1.0));
        }
    }
    light = dived(light, g.view, distance_);
#endif
    vec3 plain = light;  // walls take no contours or paint
#if CONTOURS
    light = mix(light, light * vec3(0.22, 0.14, 0.09), contour_ink(g));
#endif
#if PAINT
    vec3 on_map = vec3(eye.xz + g.position.xz, 1.0);
    vec2 in_mask = vec2(dot(paint_u.xyz, on_map), dot(paint_v.xyz, on_map));
    float seen = all(equal(floor(in_mask), vec2(0.0))) ? textureLod(paint, in_mask, 0.0).r : 0.0;
    float grey = dot(light, vec3(0.3, 0.55, 0.15));
    light = mix(mix(light, vec3(grey), 0.6) * 0.55, vec3(1.3, 0.62, 0.06) * (0.16 + 0.8 * grey), 0.85 * seen);
#endif
    if (wall) light = plain;
    light = through_air(light, g.view, distance_, eye.y, eye.y + g.view.y * distance_);
    colour = dithered(to_display(light), gl_FragCoord.xy);
}
