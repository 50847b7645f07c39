"""Compile every kernel into the disk cache, so that parallel jobs do not each do it."""

import pushgate

if __name__ == "__main__":
    gate = pushgate.Gate()
    pushgate.evaluate(gate, pushgate.krotov(gate, gate.gaussian(3), iterations=1).pulse, 1)
