"""A contract for ``lint-imports``, which `pyproject.toml` names."""

from importlinter import Contract, ContractCheck, output


def may_import(importer, imported):
    """A name with a leading underscore is for the package that holds it, and the packages within that."""
    parts = imported.split(".")
    owners = [".".join(parts[:depth]) for depth, part in enumerate(parts) if part.startswith("_") and depth]
    return all(f"{importer}.".startswith(f"{owner}.") for owner in owners)


class PrivateModules(Contract):
    def check(self, graph, verbose):
        broken = [
            f"{importer} -> {imported}"
            for importer in sorted(graph.modules)
            for imported in sorted(graph.find_modules_directly_imported_by(importer))
            if not may_import(importer, imported)
        ]
        return ContractCheck(kept=not broken, metadata={"broken": broken})

    def render_broken_contract(self, check):
        for line in check.metadata["broken"]:
            output.print_error(line)
