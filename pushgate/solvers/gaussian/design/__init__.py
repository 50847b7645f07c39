"""The residuals and derivatives with which a pulse is designed in the Gaussian model."""
