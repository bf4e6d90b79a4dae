"""How much light the dirt on the modules takes, and what that costs."""
