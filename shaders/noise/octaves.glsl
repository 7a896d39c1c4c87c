// What the fractal sums share: how an octave fades with the footprint, and how the next one is placed.

const int noise_octave_limit = 24;  // bounds every loop, whatever a slider says

// Each octave is turned and shifted against the last, so that their lattices never line up.
const mat2 noise_turn = mat2(0.8, 0.6, -0.6, 0.8);
const vec2 noise_shift = vec2(0.37, 0.61);

// How much of a feature `wavelength` metres across the samples can hold: 1 above three footprints, 0 below 1.5.
float resolved(float wavelength) {
    return smoothstep(1.5, 3.0, wavelength / max(footprint, 1e-9));
}

// The octaves of one seed share no lattice with those of the next seed.
int noise_octave_seed(int seed, int octave) {
    return seed + octave * 7919;
}

// 1 + gain + gain^2 + ..., `octaves` terms.
float noise_total(float gain, int octaves) {
    float count = float(clamp(octaves, 1, noise_octave_limit));
    return abs(gain - 1.0) < 1e-4 ? count : (1.0 - pow(max(gain, 1e-9), count)) / (1.0 - gain);
}
