"""SHARPlib's C++, linked from the headers and the static library in its wheel. It needs a C++ compiler."""

import ctypes
import functools
import importlib.metadata
import os
import subprocess
import tempfile
from pathlib import Path

import numpy as np

NAME = "SHARPlib, C++ loop"


@functools.cache
def library():
    files = {file.name: Path(file.locate()) for file in importlib.metadata.files("SHARPlib")}
    source = Path(__file__).with_name("sharplib_loop.cpp")
    flags = ["-std=c++17", "-O3", "-march=native", "-shared", "-fPIC", f"-I{files['parcel.h'].parents[1]}"]
    with tempfile.TemporaryDirectory() as folder:
        built = Path(folder, "loop.so")
        command = [os.environ.get("CXX", "c++"), *flags, source, files["libSHARPlib.a"], "-o", built]
        subprocess.run(command, check=True)
        return ctypes.CDLL(built)


def call(name, sizes, arrays):
    """Run one of the loops, whose first size is the number of cases, and give their CAPE."""
    cape = np.empty(sizes[0], np.float32)
    assert all(array.flags.c_contiguous for array in arrays)
    pointers = (ctypes.c_void_p(array.ctypes.data) for array in (*arrays, cape))
    getattr(library(), name)(*map(ctypes.c_int64, sizes), *pointers)
    return cape
