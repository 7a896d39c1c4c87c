"""The kernels work in cell space: x and y count the finest level's cells along the grid's u and v, and z is elevation.

These are the entries of `Snapshot.frame`, the one array that tells them how it lies on the map.
"""

FIRST_X, FIRST_Y, LAST_X, LAST_Y = range(4)  # the box that has answers
HOLD_X, HOLD_Y = 4, 5  # the last samples: past them, and before 0, the edge value holds
LOWEST, HIGHEST = 6, 7
TO_CELLS = 8  # 4 entries, row by row: a map step to a step in cells
ORIGIN = 12  # 2 entries: the map position of cell (0, 0)
TO_SLOPE = 14  # 4 entries, row by row: a rise per cell to a slope east and north
