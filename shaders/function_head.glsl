// What a user's function may rely on, besides `terrain_size`.
float footprint;  // metres between the samples being evaluated; 0 for an exact query
