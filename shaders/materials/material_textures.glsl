// The materials, and how their relief is shown.

// One array holds all their maps, since samplers are scarce. A material's number is added to these layers.
layout(binding = 7) uniform sampler2DArray material_maps;
const float ALBEDO_HEIGHT = 0.0, NORMAL_ROUGHNESS = 5.0;
const float GRAIN = 10.0;  // one layer, for all of them

struct Material { vec3 mean_albedo; float repeats; };  // per metre
layout(std140, binding = 4) uniform Materials { Material materials[5]; };
layout(std140, binding = 5) uniform Relief {
    float pom_amplitude;  // metres
    int pom_steps;
    int pom_secant;       // 1 or 0
    float pom_end;        // metres from the eye
    float textures_end;
};
