"""The experiments of the papers behind evodiv, and the figures that they print."""
