"""Searching for a menu, and judging one."""
