"""Users' functions, and the hashes of code that tell when a result is out of date."""
