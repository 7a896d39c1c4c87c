// One square point over each block of pixels in which lines/line_survey.frag may have found ink.
layout(binding = 13) uniform sampler2D survey;

uniform ivec2 size;  // of the picture
flat out vec2 corner;

const int BLOCK = 8;

void main() {
    int across = (size.x + BLOCK - 1) / BLOCK;
    ivec2 block = ivec2(gl_VertexID % across, gl_VertexID / across);
    vec2 texel = 1.0 / vec2(textureSize(survey, 0)), first = vec2(2 * block + 1) * texel;
    // Four blends cover the 3 x 3 samples on and round the block.
    float inked = textureLod(survey, first, 0.0).r + textureLod(survey, first + texel, 0.0).r
        + textureLod(survey, first + vec2(texel.x, 0.0), 0.0).r + textureLod(survey, first + vec2(0.0, texel.y), 0.0).r;
    corner = vec2(block * BLOCK);
    vec2 middle = vec2(min(block * BLOCK + BLOCK / 2, size - 1));  // a point whose middle is outside is not drawn
    gl_Position = vec4(inked > 0.0 ? 2.0 * middle / vec2(size) - 1.0 : vec2(-9.0), 1.0, 1.0);
    gl_PointSize = float(BLOCK);
}
