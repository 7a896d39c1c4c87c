// A dot has a white ring and a dark edge, and so shows on any ground.
uniform float scale;

flat in vec4 fill;
flat in vec3 circle;
layout(location = 0) out vec4 colour;

void main() {
    float inside = circle.z + 0.5 - distance(gl_FragCoord.xy, circle.xy), ring = min(circle.z / 5.0, 1.3 * scale);
    vec3 edge = mix(vec3(0.1), vec3(1.0), clamp(inside - 0.8 * ring, 0.0, 1.0));
    colour = vec4(mix(edge, fill.rgb, clamp(inside - 2.0 * ring, 0.0, 1.0)), fill.a * clamp(inside, 0.0, 1.0));
}
