"""From the motion to the channel on the two qubits, and on to errors and signals."""
