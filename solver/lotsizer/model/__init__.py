"""The data as users see it: instances, plans and solutions."""
