"""Time a whole command."""

import os
import subprocess
import sys

#: A child's peak memory starts from its parent's, so a small process in between does the measuring.
_TIMER = (
    "import resource, subprocess, sys, time; start = time.perf_counter();"
    "subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, check=True);"
    "print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024)"
)


def timed(words, folder, **environment):
    """Give the seconds and the peak memory (MB, on Linux) of ``plumrain`` with these words."""
    command = [sys.executable, "-c", _TIMER, sys.executable, "-m", "plumrain", *words.split()]
    done = subprocess.run(command, cwd=folder, env=os.environ | environment, capture_output=True, text=True)
    if done.returncode:
        raise SystemExit(f"plumrain {words} failed:\n{done.stderr}")
    return tuple(map(float, done.stdout.split()))
