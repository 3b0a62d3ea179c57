"""What the C functions of all methods share. Each method's own are in its ``entries``.

A C function checks what would crash or hang, views its pointers as arrays, and calls a kernel. Its status
is the kernel's plus one, since a ``cfunc`` that raises returns 0.
"""

__all__: list[str] = []
