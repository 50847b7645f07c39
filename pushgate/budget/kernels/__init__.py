"""Compiled fidelities."""
