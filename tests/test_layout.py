"""The rules of docs/architecture.md that import-linter cannot hold."""

import ast
from collections import defaultdict
from pathlib import Path

import extalg

ROOT = Path(extalg.__file__).parent
MODULES = {
    p.relative_to(ROOT): list(ast.walk(ast.parse(p.read_text()))) for p in ROOT.rglob("*.py")
}
# Those of named tuples, of notebooks, and two of SymPy's that are the only fast or exact way.
FOREIGN = {"_replace", "_asdict", "_fields", "_repr_latex_", "_from_args", "_prec"}


def attributes(nodes, own):
    """Those that are taken from `self` or `cls`, or else from anything else."""
    found = (node for node in nodes if isinstance(node, ast.Attribute))
    return {x.attr for x in found if (getattr(x.value, "id", "") in ("self", "cls")) == own}


def test_no_package_reads_the_private_attributes_of_another():
    defined = defaultdict(set)
    for path, nodes in MODULES.items():
        members = [x for node in nodes if isinstance(node, ast.ClassDef) for x in node.body]
        names = {getattr(x, "name", None) or getattr(getattr(x, "target", 0), "id", "") for x in members}  # fmt: skip
        defined[path.parts[0]] |= names | attributes(nodes, own=True)
    trespasses = [
        (str(path), name)
        for path, nodes in MODULES.items()
        for name in attributes(nodes, own=False) - defined[path.parts[0]] - FOREIGN
        if name.startswith("_") and not name.startswith("__")
    ]
    assert not trespasses


def test_only_diagrams_know_of_layers():
    knowing = {p.parts[0] for p, nodes in MODULES.items() if "layers" in attributes(nodes, False)}
    assert knowing == {"diagrams"}


def test_no_folder_is_a_heap():
    for folder in {path.parent for path in MODULES}:
        assert sum(p.parent == folder and p.stem[:2] != "__" for p in MODULES) <= 15, folder
