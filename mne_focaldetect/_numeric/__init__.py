"""Compiling, SIMD lanes, small vector helpers and the perceptron."""
