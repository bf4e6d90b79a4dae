"""Pure PV formulas."""
