"""The compiled loops of the weak model, over the nodes of its even grid."""
