// What a user's function may rely on, besides `terrain_size`.
float footprint = 0.0;  // metres between the samples being evaluated; 0 for an exact query

// viewer/gpu/loops.py makes every loop ask this before each pass. The library's loops give 0 for their line.
int tv_passes = 0, tv_last_loop = 0;
bool tv_again(int tv_line) {
    if (tv_line > 0 && tv_passes <= tv_most_passes) tv_last_loop = tv_line;
    return ++tv_passes <= tv_most_passes;
}
