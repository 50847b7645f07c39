"""How the ions move. Each model has a folder, and `choice` alone knows their names."""
