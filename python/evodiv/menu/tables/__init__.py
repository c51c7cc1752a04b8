"""Reading dishes, limits and meals from the files that people keep them in."""
