import logging
import os
import sys

from lotstudy.jobs import main

code = main(*sys.argv[1:])
logging.shutdown()
sys.stdout.flush()
os._exit(code)  # all files are closed, and tearing down Numba or Matplotlib would take up to a second
