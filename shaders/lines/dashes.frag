// Inks the ground round a dash, unless that ground lies well in front of it.
flat in vec4 fill;
flat in vec4 ways;
flat in vec4 origin;
flat in vec3 depths;
flat in float radius;
layout(location = 0) out vec4 colour;

// A hairline is faint, not wide.
float cover_at(float apart) { return clamp(radius + 0.5 - apart, 0.0, min(2.0 * radius, 1.0)) * fill.a; }

void main() {
    vec2 here = gl_FragCoord.xy - origin.xy;
    vec2 shares = clamp(vec2(dot(here, ways.xy), dot(here, ways.zw)) * origin.zw, 0.0, 1.0);
    float apart = distance(here, shares.x * ways.xy);
    float inked = origin.w > 0.0 ? cover_at(distance(here, shares.y * ways.zw)) : 0.0;  // by the dash before
    gl_FragDepth = dot(depths, vec3(1.0, shares.x, apart));
    colour = vec4(fill.rgb, max(cover_at(apart) - inked, 0.0) / max(1.0 - inked, 1e-3));
}
