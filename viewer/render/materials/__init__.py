"""The natural style's textures, from files to the GPU, and the lab that shows them."""
