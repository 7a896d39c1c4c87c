// The mirror's alpha: half of the share of a ray's length that lies past the water. The sky keeps its 1.
#include "shading/ground_pixel.glsl"

layout(location = 0) out vec4 colour;

void main() {
    float below = water_level * exaggeration - eye.y;
    float height = ground_at(gl_FragCoord.xy).position.y;
    float whole = orthographic() ? height - below + ortho_reach * forward.y : height;
    colour = vec4(0.5 * clamp((height - below) / max(whole, 1e-6), 0.0, 1.0));
}
