"""Fits of measured scans: from a laboratory's counts to its gate, and to that gate's budget."""
