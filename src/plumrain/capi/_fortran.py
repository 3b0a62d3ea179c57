"""Write the header again as a Fortran module."""

from .functions import DECLARATIONS, Declaration, constants

_SCALARS = {
    "int": "integer(c_int)",
    "double": "real(c_double)",
    "plumrain_model": "type(c_ptr)",
    "plumrain_workspace": "type(c_ptr)",
}
_ARRAYS = {
    "const char *": "character(kind=c_char), intent(in)",
    "const double *": "real(c_double), intent(in)",
    "double *": "real(c_double), intent(inout)",
}
#: An argument that C lets be null may be left out.
_OPTIONAL = ("leads", "geostrophic")
_OPENING = """\
! plumrain.h explains each function. In Fortran, the dimensions come in the reverse order, the constants
! for places count from 0, a name ends in c_null_char, and a single output is an array of one.
module plumrain
  use, intrinsic :: iso_c_binding
  implicit none
"""


def _interface(name: str, declaration: Declaration) -> list[str]:
    routine = "subroutine" if declaration.result == "void" else "function"
    listed = ", &\n        ".join(declaration.arguments)
    lines = [f"    {routine} {name}( &\n        {listed}) bind(c)", "      import"]
    for argument, kind in declaration.arguments.items():
        if kind in _SCALARS:
            lines.append(f"      {_SCALARS[kind]}, value :: {argument}")
        else:
            lines.append(f"      {_ARRAYS[kind]}{', optional' * (argument in _OPTIONAL)} :: {argument}(*)")
    if routine == "function":
        lines.append(f"      {_SCALARS[declaration.result]} :: {name}")
    return [*lines, f"    end {routine}"]


def fortran_module() -> str:
    """Give the module's source."""
    lines = [f"  integer(c_int), parameter :: {name} = {value}" for name, value in constants.items()]
    lines += ["", "  interface"]
    for name, declaration in DECLARATIONS.items():
        lines += _interface(name, declaration)
    return "\n".join([_OPENING, *lines, "  end interface", "end module", ""])
