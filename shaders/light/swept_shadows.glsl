// Sunlight on the whole terrain, as light/sweep.comp leaves it.
layout(binding = 22) uniform sampler2D swept_shadows;
layout(std140, binding = 11) uniform Swept {
    vec3 swept_column;  // from (position in the root tile, 1) to the texture
    float swept_row;    // the height of one, in the texture
    vec3 swept_line;    // to a line, of which all together count 1
};

float swept_sunlight(vec2 in_root) {
    vec3 at = vec3(in_root, 1.0);
    float row = mix(0.5 * swept_row, 1.0 - 0.5 * swept_row, fract(dot(swept_line, at)));
    return textureLod(swept_shadows, vec2(dot(swept_column, at), row), 0.0).r;
}
