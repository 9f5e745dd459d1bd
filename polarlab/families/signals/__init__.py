"""Polynomials in one parameter, modulo a prime, whose roots may be special values."""
