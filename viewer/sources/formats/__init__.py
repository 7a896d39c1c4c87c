"""One reader per file format. Each gives the values as stored; their meaning is settled elsewhere."""
