"""What the menus and the panels set going: opening, saving, exporting and travelling."""
