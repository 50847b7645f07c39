"""What serves only the gate of Poulsen et al.: its optimisations, formulas and claims."""
