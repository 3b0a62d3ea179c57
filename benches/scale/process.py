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


def timed_command(command, folder, **environment):
    """Give the seconds and the peak memory (MB, on Linux) of a command."""
    timer = [sys.executable, "-c", _TIMER, *command]
    done = subprocess.run(timer, cwd=folder, env=os.environ | environment, capture_output=True, text=True)
    if done.returncode:
        raise SystemExit(f"{' '.join(command)} failed:\n{done.stderr}")
    return tuple(map(float, done.stdout.split()))


def timed(words, folder, **environment):
    """Do so for ``plumrain`` with these words."""
    return timed_command([sys.executable, "-m", "plumrain", *words.split()], folder, **environment)
