// A square round each dot. A point would vanish as its middle left the picture.
layout(points) in;
layout(triangle_strip, max_vertices = 4) out;

uniform ivec2 size;  // of the picture

in vec4 dot_colour[];
in vec2 dot_pixel[];
in float dot_radius[];

flat out vec4 fill;
flat out vec3 circle;  // its middle and radius

void main() {
    if (dot_radius[0] <= 0.0) return;
    for (int corner = 0; corner < 4; corner++) {
        vec2 pixel = dot_pixel[0] + (2.0 * vec2(corner & 1, corner >> 1) - 1.0) * (dot_radius[0] + 0.5);
        gl_Position = vec4(2.0 * pixel / vec2(size) - 1.0, 0.0, 1.0);
        fill = dot_colour[0], circle = vec3(dot_pixel[0], dot_radius[0]);
        EmitVertex();
    }
}
