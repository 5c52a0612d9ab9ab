"""Products with order rules. Each is planned whole, by a dynamic programme over how much of it has been ordered."""
