"""A menu in words and in files, and the template."""
