// Stretches a premultiplied picture over the framebuffer, alone or over a chequerboard.
layout(binding = 13) uniform sampler2D picture;
uniform vec2 per_pixel, origin;  // from a pixel to a position in the picture
layout(location = 0) out vec4 colour;

const int SQUARE = 8;  // pixels
const float PALE = 1.0, DULL = 0.9;

void main() {
    colour = textureLod(picture, gl_FragCoord.xy * per_pixel + origin, 0.0);
#if CHEQUERED
    ivec2 pixel = ivec2(gl_FragCoord.xy);
    colour += (1.0 - colour.a) * vec4(vec3(((pixel.x ^ pixel.y) & SQUARE) == 0 ? PALE : DULL), 1.0);
#endif
}
