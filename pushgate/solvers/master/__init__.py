"""The state of the qubits after a slow gate, however far it is from its working point.

In the frame of the beat, the mode that moves most follows a master equation in a Fock space. The
other modes are spectators, whose loops have a closed form.
"""
