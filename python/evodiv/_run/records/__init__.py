"""What was measured: reading it from any store, fitting it to today's problem, and keeping it."""
