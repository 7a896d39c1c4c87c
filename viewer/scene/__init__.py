"""What a user keeps: points, paths, bookmarks and their files."""
