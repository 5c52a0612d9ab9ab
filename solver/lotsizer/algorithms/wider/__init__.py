"""Products, dispatch costs and limits: bounds and first plans from `exact`, improved by small MIPs."""
