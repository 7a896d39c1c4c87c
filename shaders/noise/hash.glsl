// Lattice hashes. They are 32-bit integer arithmetic, so a seed gives the same numbers on every driver.

const uvec4 noise_primes = uvec4(0x9E3779B1u, 0x85EBCA77u, 0xC2B2AE3Du, 0x27D4EB2Fu);  // x, y, z, seed

uvec4 noise_scramble(uvec4 h) {
    h = (h ^ (h >> 16)) * 0x7FEB352Du;
    h = (h ^ (h >> 15)) * 0x846CA68Bu;
    return h ^ (h >> 16);
}

// The hashes of a cell's corners, in the order (low, low), (high, low), (low, high), (high, high).
uvec4 noise_corners(ivec2 low, ivec2 high, int layer, int seed) {
    uvec2 x = uvec2(low.x, high.x) * noise_primes.x;
    uvec2 y = uvec2(low.y, high.y) * noise_primes.y + uint(layer) * noise_primes.z + uint(seed) * noise_primes.w;
    return noise_scramble(x.xyxy + y.xxyy);
}

// A number in [0, 1) for a cell.
float cell_random(ivec2 cell, int seed) {
    return float(noise_corners(cell, cell, 0, seed).x >> 8) / 16777216.0;
}

// `cell` modulo `period`, for negative cells too, where GLSL leaves % undefined.
int noise_wrap(int cell, int period) {
    period = max(period, 1);
    return cell >= 0 ? cell % period : period - 1 - (-1 - cell) % period;
}
