"""From motion to gate errors: second-order terms, exact fidelities and noise."""
