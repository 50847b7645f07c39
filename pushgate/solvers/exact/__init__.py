"""The Schrödinger equation of two ions, which `verify` holds against either model."""
