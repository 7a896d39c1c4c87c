"""What the menus and the panels set going: opening, editing, saving, exporting and travelling."""
