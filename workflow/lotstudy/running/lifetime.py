"""No process outlives the one that started it, even after kill -9."""

import ctypes
import os
import signal
import sys
import threading
import time
from contextlib import suppress

_PR_SET_PDEATHSIG = 1


def die_with_parent(parent: int) -> None:
    """End this process when `parent` ends, and on Ctrl-C, at once and without a word."""
    if signal.getsignal(signal.SIGINT) != signal.SIG_IGN:  # as it is for a study that a script puts in the background
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    else:
        threading.Thread(target=_watch, args=(parent,), daemon=True).start()
    if os.getppid() != parent:
        os._exit(1)


def _watch(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(0.5)
    os._exit(1)


class Undertaker:
    """A process that outlives this one just long enough to kill some process groups.

    The processes that a user's algorithm starts ask for no signal at their parent's death, so they would stay.
    """

    def __init__(self) -> None:
        orders, self.pipe = os.pipe()
        if not os.fork():
            try:
                os.close(self.pipe)
                os.setsid()  # out of reach of Ctrl-C, and of a kill of the whole job
                groups = set[int]()
                while order := os.read(orders, 8):
                    groups ^= {int.from_bytes(order)}
                for group in groups:
                    with suppress(ProcessLookupError):
                        os.killpg(group, signal.SIGKILL)
            finally:
                os._exit(0)
        os.close(orders)

    def toggle(self, group: int) -> None:
        """Add a group, or take it off again. A forked child must close `pipe`."""
        os.write(self.pipe, group.to_bytes(8))
