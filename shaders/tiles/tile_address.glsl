// Where a tile is in the quadtree, and in which slots it and its relatives are: a row of `Quadtree.addresses`.
struct TileAddress {
    ivec2 tile;
    int level;
    int slot;
    int parent_slot;
    // The parent's neighbours on this tile's side.
    int beside_slot;
    int above_or_below_slot;
    int across_corner_slot;
};
