"""Carrying out a run: its options, its loop, its workers and its result."""
