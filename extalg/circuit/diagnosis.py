"""Why a network has no unique solution, in terms of its elements and nodes."""

from collections.abc import Iterable

from flint import nmod_mat

from extalg.algebra.modular import Point, at_random
from extalg.circuit.elements import GROUND, Current, Voltage
from extalg.circuit.network import Branch, Network
from extalg.errors import SingularError, listing
from extalg.groups import Groups

_LARGEST_MATRIX = 1500


def why_singular(network: Network) -> SingularError:
    cause = _loop(network) or _cut_set(network) or _nullor(network) or _undetermined(network)
    return SingularError(cause)


def _about(branches: Iterable[Branch], sentence: str, mend: str) -> str:
    """`file: A and B <sentence> (lines 2 and 9): <mend>`."""
    chosen = list(branches)
    places = [branch.origin.rpartition(":") for branch in chosen if branch.origin]
    files = {file for file, _, _ in places}
    start = f"{min(files)}: " if len(files) == 1 else ""
    lines = dict.fromkeys(place[2] if start else "".join(place) for place in places)
    where = f" (line{'s' * (len(lines) > 1)} {listing(lines)})" if lines else ""
    return f"{start}{listing(branch.name for branch in chosen)} {sentence}{where}: {mend}"


def _loop(network: Network) -> str | None:
    """A loop of branches in whose laws no current stands leaves that current open."""
    groups, tree = Groups(), list[Branch]()
    for branch in network.branches.values():
        fixed = all(isinstance(quantity, Voltage) for _, quantity in branch.law)
        unseen = branch.name not in network.sensed
        if not (fixed and branch.law) or not (
            unseen or [q for _, q in branch.law] == [branch.ends]
        ):
            continue
        tree.append(branch)
        if not groups.join(*branch.ends):
            loop = _without_leaves(tree)
            if len(loop) == 1:
                return _about(loop, "is a shorted voltage source", "check its nodes, or remove it")
            mend = "remove one, or put a resistance in the loop"
            return _about(loop, "form a loop of voltage sources", mend)
    return None


def _without_leaves(branches: list[Branch]) -> list[Branch]:
    at: dict[str, set[str]] = {}
    named = {branch.name: branch for branch in branches}
    for branch in branches:
        for node in branch.ends:
            at.setdefault(node, set()).add(branch.name)
    pending = list(at)
    while pending:
        if len(at[node := pending.pop()]) == 1:
            leaf = named[min(at[node])]
            if leaf.ends.plus != leaf.ends.minus:
                del named[leaf.name]
                for end in leaf.ends:
                    at[end].discard(leaf.name)
                    pending.append(end)
    return list(named.values())


def _cut_set(network: Network) -> str | None:
    """Nodes whose voltage no law uses, or that only fixed currents reach."""
    branches = network.branches.values()
    sensed = [q for branch in branches for _, q in branch.law if isinstance(q, Voltage)]
    free = [b.ends for b in branches if [q for _, q in b.law] != [Current(b.name)]]
    for links in (sensed, free):
        groups = Groups()
        for ends in links:
            groups.join(*(node if network.number.get(node) else GROUND for node in ends))
        for node in network.nodes:
            if (part := groups.find(node)) != groups.find(GROUND):
                inside = {other for other in network.nodes if groups.find(other) == part}
                cut = [b for b in network.branches.values() if len(inside & {*b.ends}) == 1]
                if cut and all(branch.impedance for branch in cut):
                    nodes = f"node{'s' * (len(inside) > 1)} {listing(sorted(inside))}"
                    return _about(
                        cut,
                        f"form{'s' * (len(cut) == 1)} a cut-set of current sources around {nodes}",
                        "give the current another path, such as a resistor",
                    )
    return None


def _nullor(network: Network) -> str | None:
    """A nullor is to blame if its current or voltage is left open, or its law conflicts."""
    nullors = [
        branch
        for branch in network.branches.values()
        if len(branch.law) == 1 and isinstance(q := branch.law[0][1], Voltage) and q != branch.ends
    ]
    if not nullors or (found := _null_supports(network)) is None:
        return None
    involved = [branch for branch in nullors if Current(branch.name) in found[0] + found[1]]
    involved = involved or [b for b in nullors if any(Voltage(n) in found[0] for n in b.ends)]
    if not involved:
        return None
    verb = "is an undriven nullor" if len(involved) == 1 else "are undriven nullors"
    mend = "the output of an ideal op-amp must be able to set its input, so add feedback"
    return _about(involved, verb, mend)


def _null_supports(network: Network) -> tuple[list[Voltage | Current], ...] | None:
    """The unknowns that the equations leave open, and the equations that conflict."""
    rows, unknowns = network.modified_nodal()
    if len(rows) > _LARGEST_MATRIX:
        return None

    def image(point: Point) -> nmod_mat:
        matrix = nmod_mat(len(rows), len(rows), point.prime)
        for i, row in enumerate(rows):
            for j, entry in row.items():
                matrix[i, j] = point.residue(entry.numerator) / point.residue(entry.denominator)
        return matrix

    matrix = at_random(image)
    spaces = matrix.nullspace(), matrix.transpose().nullspace()
    return tuple(
        [unknown for i, unknown in enumerate(unknowns) if nullity and basis[i, 0]]
        for basis, nullity in spaces
    )


def _undetermined(network: Network) -> str:
    found = _null_supports(network)
    what = listing(found[0]) if found and found[0] else "some voltages and currents"
    return (
        f"the circuit has no unique solution, because nothing determines {what}: look there for "
        "a missing connection, a value of zero, or gains and couplings that cancel"
    )
