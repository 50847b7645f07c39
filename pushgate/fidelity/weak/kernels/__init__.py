"""The compiled loop over the nodes, for flips."""
