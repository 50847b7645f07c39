"""Compiled scoring, for any number n of modes.

Coordinates are the normal modes, scaled so that the ground state has ⟨x²⟩ = ⟨p²⟩ = ½. Kernels take
n as the length of `modes`. Given a tuple, Numba compiles for that n and unrolls the small loops;
given an array, it compiles once for every n.
"""
