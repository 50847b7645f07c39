"""Datasets in, figures and tables out. Nothing here computes physics."""
