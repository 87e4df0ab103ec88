"""How well each method finds equations from noisy states alone."""
