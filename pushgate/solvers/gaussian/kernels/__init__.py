"""Compiled dynamics, in normal-mode coordinates.

`crystal` propagates any string of ions, with `coulomb`, `profiles`, `products` and `maps`.

`branches` is the fast path for the paper's pair, with `potential`, `splitting`, `record` and
`adjoint`. There com = (y₁ + y₂)/√2 oscillates at frequency 1, and rel = (y₂ − y₁)/√2 at
Ω = √(1 + ε′).
"""
