// The materials, a layer for each, and how their relief is shown.
layout(binding = 7) uniform sampler2DArray albedo_height;
layout(binding = 8) uniform sampler2DArray normal_roughness;

struct Material { vec3 mean_albedo; float repeats; };  // per metre
layout(std140, binding = 4) uniform Materials { Material materials[5]; };
layout(std140, binding = 5) uniform Relief {
    float pom_amplitude;  // metres
    int pom_steps;
    int pom_secant;       // 1 or 0
    float pom_end;        // metres from the eye
    float textures_end;
};
