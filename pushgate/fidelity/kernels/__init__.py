"""Compiled scoring, for any number n of modes.

Coordinates are the normal modes, scaled so that the ground state has ⟨x²⟩ = ⟨p²⟩ = ½. Kernels take
n as the length of a tuple: Numba then compiles for that n, and unrolls the small loops.
"""
