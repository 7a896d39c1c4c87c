// Stretches a picture over the framebuffer. `weight` is its alpha, for averaging by blending.
layout(binding = 13) uniform sampler2D picture;
uniform vec4 mapping;  // pixel * xy + zw is the position in the picture
uniform float weight;
layout(location = 0) out vec4 colour;

void main() { colour = vec4(textureLod(picture, gl_FragCoord.xy * mapping.xy + mapping.zw, 0.0).rgb, weight); }
