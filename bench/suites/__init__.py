"""The parts of compare.py: which suites there are, how a run is made, kept and compared."""
