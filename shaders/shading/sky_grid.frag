#include "shading/atmosphere.glsl"

in vec3 shown;
layout(location = 0) out vec4 colour;

void main() { colour = dithered(shown, gl_FragCoord.xy); }
