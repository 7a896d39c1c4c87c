// As screen/screen.vert, and it also hands three uniform blocks to the fragment shader as flat inputs.
//
// Mesa's software drivers check each read of a uniform against its buffer's end, in every group of pixels, which takes
// a fifth of a shading pass. They read an input with no check. A fragment shader asks for this by including INPUTS.
#include "camera_block.glsl"
#include "light/daylight.glsl"
#include "shading/look_block.glsl"
#include "screen/triangle.glsl"

#include OUTPUTS  // from viewer/gpu/screen_passes.py

void main() {
    #include COPIES
    gl_Position = screen_corner();
}
