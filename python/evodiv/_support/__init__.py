"""Helpers that know nothing of optimisation: arrays, files, names, extras, tables, processes."""
