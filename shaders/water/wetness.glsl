// A quick test that spares most pixels the water's shading.
#include "camera_block.glsl"
#include "shading/look_block.glsl"
#include "globe/globe_block.glsl"

const float SPLASH = 0.8;  // metres above the water that water/shore.glsl may wet
const float LEEWAY = 8.0;  // pixels by which that is widened, and by which the mesh may stray from the ground

float water_height() { return water_level * exaggeration - eye.y; }  // above the eye

// False if water cannot change the colour of the ground at this position, which is `ahead` metres in front of the eye.
bool may_be_wet(vec3 position, float ahead) {
    float height = rise_at(position) - LEEWAY * pixel_size * apparent(ahead);
    return height < water_height() + SPLASH * exaggeration || (water_height() > 0.0 && !orthographic());
}
