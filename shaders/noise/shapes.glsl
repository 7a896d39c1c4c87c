// Small tools for joining and shaping landforms.

// The lower of two heights, with the crease rounded where they are within `blend` of each other.
float smooth_min(float a, float b, float blend) {
    float overlap = max(blend - abs(a - b), 0.0);
    return min(a, b) - overlap * overlap / (4.0 * max(blend, 1e-9));
}

float smooth_max(float a, float b, float blend) {
    return -smooth_min(-a, -b, blend);
}

// The same for heights that carry their gradients, as (value, d/dx, d/dy).
vec3 smooth_min(vec3 a, vec3 b, float blend) {
    float share = clamp(0.5 + 0.5 * (a.x - b.x) / max(blend, 1e-9), 0.0, 1.0);
    return vec3(smooth_min(a.x, b.x, blend), mix(a.yz, b.yz, share));
}

// The product of two values that carry their gradients.
vec3 slope_product(vec3 a, vec3 b) {
    return vec3(a.x * b.x, a.x * b.yz + b.x * a.yz);
}
