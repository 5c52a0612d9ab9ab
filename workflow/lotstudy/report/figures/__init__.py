"""One module for each kind of figure. Each returns Charts, which `chart.py` saves."""
