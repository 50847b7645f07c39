"""Compiled two-ion dynamics, in normal-mode coordinates.

com = (y₁ + y₂)/√2 oscillates at frequency 1, and rel = (y₂ − y₁)/√2 at Ω = √(1 + ε′).
"""
