"""The residuals and derivatives with which a slow gate is designed, in the rotating frame."""
