import sys

from lotstudy.jobs import main

sys.exit(main(*sys.argv[1:]))
