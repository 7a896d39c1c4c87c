// Cheap value noise for shading. Elevation functions have their own, in noise.glsl.
float lattice_value(ivec2 cell, uint salt) {
    uint h = uint(cell.x) * 0x85ebca6bu + uint(cell.y) * 0xc2b2ae35u + salt;
    h = (h ^ (h >> 15)) * 0x2c1b3c6du;
    return float(int(h ^ (h << 13))) * (1.0 / 2147483648.0);
}

// From -1 to 1, within a lattice cell.
float value_noise(ivec2 cell, vec2 within, uint salt) {
    vec2 w = within * within * (3.0 - 2.0 * within);
    return mix(mix(lattice_value(cell, salt), lattice_value(cell + ivec2(1, 0), salt), w.x),
               mix(lattice_value(cell + ivec2(0, 1), salt), lattice_value(cell + 1, salt), w.x), w.y);
}

// The same at any point, repeating after a number of cells that is a power of two.
float periodic_noise(vec2 p, int period, uint salt) {
    ivec2 cell = ivec2(floor(p)), wrap = ivec2(period - 1);
    vec2 w = smoothstep(0.0, 1.0, fract(p));
    return mix(mix(lattice_value(cell & wrap, salt), lattice_value(cell + ivec2(1, 0) & wrap, salt), w.x),
               mix(lattice_value(cell + ivec2(0, 1) & wrap, salt), lattice_value(cell + 1 & wrap, salt), w.x), w.y);
}
