// Small tools for joining and shaping landforms.

// The lower of two heights, with the crease rounded where they are within `blend` of each other.
float smooth_min(float a, float b, float blend) {
    float overlap = max(blend - abs(a - b), 0.0);
    return min(a, b) - overlap * overlap / (4.0 * max(blend, 1e-9));
}

float smooth_max(float a, float b, float blend) {
    return -smooth_min(-a, -b, blend);
}
