// Stretches a picture over the framebuffer. `weight` is its alpha, for averaging by blending.
layout(binding = 13) uniform sampler2D picture;
uniform vec2 per_pixel, origin;  // from a pixel to a position in the picture
uniform float weight;
layout(location = 0) out vec4 colour;

void main() { colour = vec4(textureLod(picture, gl_FragCoord.xy * per_pixel + origin, 0.0).rgb, weight); }
