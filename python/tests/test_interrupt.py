"""Signals during a long proof."""

import signal
import subprocess
import sys

from support import ROOT

# Python runs a handler only once for all the signals that came during a call that never looked.
# So the third turn comes inside the call only if the call lets handlers run.
PROGRAM = """
import itertools, os, signal, sys
from hashtag_plus import Codec

turns = itertools.count(1)
text = open(sys.argv[1], "rb").read()
signal.signal(signal.SIGINT, signal.default_int_handler)
signal.signal(signal.SIGALRM, lambda *_: next(turns) == 3 and os.kill(os.getpid(), signal.SIGINT))
signal.setitimer(signal.ITIMER_REAL, 0.02, 0.02)
try:
    Codec.from_certificate(text)
    os._exit(0)
finally:
    signal.setitimer(signal.ITIMER_REAL, 0)
"""


def test_ctrl_c_ends_a_proof() -> None:
    certificate = ROOT / "generated/24-18-48/certificate.json"
    run = subprocess.run([sys.executable, "-c", PROGRAM, certificate], capture_output=True)
    assert run.returncode == -signal.SIGINT
    assert b"KeyboardInterrupt" in run.stderr
