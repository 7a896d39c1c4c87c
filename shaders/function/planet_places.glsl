// Where a planet's texels lie. GLSL's sine may be off by 1 in 2,000, which is kilometres, so this has its own, in
// doubles: `p` is then the nearest float to the true place, as it is in viewer/space/sphere.py.

// The cosine and sine of so many steps, of which `tv_quarter`, a power of two, make a right angle.
dvec2 tv_direction(int tv_steps, int tv_quarter) {
    int tv_rest = ((tv_steps + tv_quarter / 2) & (tv_quarter - 1)) - tv_quarter / 2;
    int tv_turns = ((tv_steps - tv_rest) >> findMSB(tv_quarter)) & 3;
    double tv_angle = double(tv_rest) * double(1.0 / float(tv_quarter)) * 1.5707963267948966LF;
    double tv_square = tv_angle * tv_angle;
    dvec2 tv_sum = 1.0LF - tv_square * dvec2(1.0LF / 132.0LF, 1.0LF / 156.0LF);  // Taylor's series, from its far end
    tv_sum = 1.0LF - tv_square * dvec2(1.0LF / 90.0LF, 1.0LF / 110.0LF) * tv_sum;
    tv_sum = 1.0LF - tv_square * dvec2(1.0LF / 56.0LF, 1.0LF / 72.0LF) * tv_sum;
    tv_sum = 1.0LF - tv_square * dvec2(1.0LF / 30.0LF, 1.0LF / 42.0LF) * tv_sum;
    tv_sum = 1.0LF - tv_square * dvec2(1.0LF / 12.0LF, 1.0LF / 20.0LF) * tv_sum;
    tv_sum = 1.0LF - tv_square * dvec2(1.0LF / 2.0LF, 1.0LF / 6.0LF) * tv_sum;
    tv_sum.y *= tv_angle;
    if ((tv_turns & 1) != 0) tv_sum = dvec2(-tv_sum.y, tv_sum.x);
    return tv_turns >= 2 ? -tv_sum : tv_sum;
}

// `tv_texel` counts east from longitude 0, and south from the south pole, where the first tile has its middle.
vec3 tv_on_sphere(ivec2 tv_texel, int tv_quarter) {
    dvec2 tv_longitude = tv_direction(tv_texel.x, tv_quarter);
    dvec2 tv_latitude = tv_direction(-tv_texel.y - tv_quarter, tv_quarter);
    vec3 tv_place = vec3(tv_radius * dvec3(tv_latitude.x * tv_longitude, tv_latitude.y));
    return mix(tv_place, vec3(0.0), equal(tv_place, vec3(0.0)));  // no negative zero, which `atan` would tell apart
}
