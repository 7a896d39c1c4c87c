// A tile's dimensions, as in viewer/tiles/layout.py and viewer/gpu/patches.py.
const int SEGMENTS = 32;
const int SIDE = SEGMENTS + 3;
const int FINE = 4;
const int TEXELS = SEGMENTS * FINE;
const int COLOUR_TEXELS = 2 * TEXELS;
const int PATCH = TEXELS + 2 * FINE + 5;
const int BLOCKS = 8;
const int MAX_JOBS = 64;

// Nodata is NaN in what is uploaded and read back. In textures it is a very low height instead, which filters and
// compares the same on every driver, never casts a shadow and never raises a maximum.
const float NODATA = -1e30;
bool is_nodata(float height) { return height < -1e12; }

// Texels sit on both edges of a tile with this many cells, so neighbours filter to the same value there.
vec3 tile_coordinate(vec2 in_tile, float slot, int cells) {
    return vec3((in_tile * float(cells) + 0.5) / float(cells + 1), slot);
}

// Where a tile's pyramid keeps the maxima of squares of 2^mip texels: mip 1 at the left, the rest stacked beside it.
ivec2 mip_corner(int mip) { return mip == 1 ? ivec2(0) : ivec2(TEXELS / 2, TEXELS / 2 - (2 * TEXELS >> mip)); }

// Slopes are squeezed into 0..1, with most precision where the ground is gentle.
vec2 pack_slope(vec2 slope) { return 0.5 + 0.5 * slope / (1.0 + abs(slope)); }
vec2 unpack_slope(vec2 stored) {
    vec2 squeezed = 2.0 * stored - 1.0;
    return squeezed / max(1.0 - abs(squeezed), 1e-4);
}
