"""The audit of a plan from the model's definition. No algorithm's logic is used here."""
