"""A circuit's equations to look at, and their solution with all sources active."""

import warnings
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from extalg.algebra.atoms import IMAGINARY, PI, apply
from extalg.algebra.expression import ZERO, Expression, total
from extalg.algebra.printing import escape_latex
from extalg.algebra.ring import LAPLACE
from extalg.analysis.subjects import Names, several_names
from extalg.circuit.circuit import Circuit, as_circuit
from extalg.circuit.diagnosis import why_singular
from extalg.circuit.elements import GROUND, Current, Quantity, Voltage
from extalg.circuit.internal import context_of, drive_of, elements_of, nominal_of, values_of
from extalg.circuit.network import Network, branches_of
from extalg.diagrams import identity
from extalg.errors import ExtalgError, ExtalgWarning, SingularError, described, find_name, listing
from extalg.functions.function import NetworkFunction
from extalg.functions.internal import function_of
from extalg.linalg.internal import cells_of, matrix_of
from extalg.linalg.matrix import Matrix
from extalg.methods import choice, tableau
from extalg.pickling import portable
from extalg.plain_text import table
from extalg.values.arguments import Values
from extalg.values.exact import exact

_TIME = {"t", "time", "Time", "TIME"}
FORMS = ("nodal", "modified", "loop", "cut-set")


def excitations(circuit: Circuit) -> dict[str, Expression]:
    """The phasor of each source if any has an AC value, and otherwise its plain value."""
    sources = {element.name: values_of(element) for element in circuit if drive_of(element)}
    if not any("ac" in values for values in sources.values()):
        return {name: values["value"] for name, values in sources.items()}

    def phasor(size: Expression, degrees: Expression) -> Expression:
        angle = degrees * PI / 180
        return size * (apply("cos", angle) + IMAGINARY * apply("sin", angle)) if angle else size

    return {name: phasor(v.get("ac", ZERO), v["phase"]) for name, v in sources.items()}


def warn_of_time(circuit: Circuit, given: Mapping[str, Any] | None = None) -> None:
    """Say what an answer with all sources active leaves out. `given` has values for some."""
    given, messages = given or {}, []
    phasors = any("ac" in values_of(element) for element in circuit)
    context = context_of(circuit)
    for origin, name, is_waveform in context.written.timed if context.written else ():
        if not is_waveform and (not name or name in elements_of(circuit) or context.bias):
            what = f"the initial condition of {name}" if name else "the initial conditions of .ic"
            messages.append(f"{origin}: the circuit starts from rest here, without {what}")
        elif is_waveform and name in circuit.sources and name not in given and not phasors:
            messages.append(
                f"{origin}: {name} has its plain value here, not its waveform: for a response in "
                "time, give it the waveform's Laplace transform"
            )
    values = {**excitations(circuit), **given}
    timed = [name for name, value in values.items() if _TIME & _names_in(value)]
    laws = (branch.law for branch in branches_of(circuit).values()) if timed else ()
    if any(LAPLACE in coefficient.symbols for law in laws for coefficient, _ in law):
        messages.append(
            f"the source {listing(timed)} depends on t and the circuit on s: give the source's "
            "Laplace transform"
        )
    for message in messages:
        warnings.warn(message, ExtalgWarning, stacklevel=3)


def _names_in(value: Any) -> set[str]:
    symbols = value.symbols if isinstance(value, Expression) else value.free_symbols
    return set(map(str, symbols))


@portable
class Equations(NamedTuple):
    """matrix @ unknowns = excitation. The unknowns are the labels of the matrix's columns."""

    matrix: Matrix
    excitation: Matrix

    def solve(self) -> dict[str, NetworkFunction]:
        """The unknowns, by Cramer's rule."""
        if not (determinant := self.matrix.determinant()):
            raise SingularError("the equations have no unique solution: transfer tells why")
        cells, solution = cells_of(self.matrix), {}
        for k, name in enumerate(self.matrix.columns):
            swapped = {place: x for place, x in cells.items() if place[1] != k}
            swapped |= {(i, k): x for (i, _), x in cells_of(self.excitation).items()}
            solution[name] = (
                matrix_of(self.matrix.rows, self.matrix.columns, swapped).determinant()
                / determinant
            )
        return solution

    def to_latex(self) -> str:
        unknowns = r" \\ ".join(rf"\mathrm{{{escape_latex(name)}}}" for name in self.matrix.columns)
        left, right = (part.to_latex(labels=False) for part in self)
        return rf"{left} \begin{{bmatrix}}{unknowns}\end{{bmatrix}} = {right}"

    def _repr_latex_(self) -> str | None:
        return self.matrix._repr_latex_() and f"${self.to_latex()}$"

    def __repr__(self) -> str:
        rows = zip(self.matrix.rows, self.matrix.tolist(), self.excitation.tolist(), strict=True)
        return table(
            [
                ["", *self.matrix.columns, "", ""],
                *([name, *left, "=", *right] for name, left, right in rows),
            ]
        )


def _matrix(system: tableau.System, circuit: Circuit) -> Matrix:
    cells = {(i, j): x for i, row in enumerate(system.square()) for j, x in row.items()}
    return matrix_of(system.rows, system.unknowns, cells, nominal_of(circuit))


def equations(circuit: Circuit, form: str = "nodal", *, tree: Names | None = None) -> Equations:
    """The `nodal`, `modified` (nodal), `loop` or `cut-set` equations, with all sources active.

    The last two are those of a tree: the given one, or a proper one.

    >>> import extalg
    >>> equations(extalg.parse("V1 in 0 E\\nR1 in a {1/G}\\nC1 a 0"))
            V(a)
    node a  G + C1*s  =  E*G
    """
    form, network = find_name(form, FORMS, "form of equations"), Network.of(as_circuit(circuit))
    if form in ("loop", "cut-set"):
        branches = None if tree is None else several_names(tree)
        system = (tableau.loop if form == "loop" else tableau.cut_set)(network, branches)
    elif tree is not None:
        raise ExtalgError(f"the {form} equations use no tree: leave it out")
    else:
        system = (tableau.nodal if form == "nodal" else tableau.modified)(network)
    warn_of_time(circuit)
    values = {tableau.given(name): value for name, value in excitations(circuit).items()}
    right = {
        (i, 0): -total(c * values[x] for x, c in row.items() if x in values)
        for i, row in enumerate(system.rows.values())
    }
    return Equations(
        _matrix(system, circuit), matrix_of(system.rows, [""], right, nominal_of(circuit))
    )


def indefinite_admittance(circuit: Circuit) -> Matrix:
    """The nodal matrix with ground as one more node. Its rows and columns each sum to zero.

    Its `cofactor` method gives the first and second cofactors.
    """
    network = Network.of(as_circuit(circuit))
    system = tableau.nodal(network, grounded=False)
    if left := [name for name in system.rows if name in network.branches]:
        raise ExtalgError(
            f"there is no admittance matrix with {listing(left)} in the circuit: remove voltage "
            "sources, or use the modified nodal equations"
        )
    nodes = [name.removeprefix("node ") for name in system.rows]
    return matrix_of(nodes, nodes, cells_of(_matrix(system, circuit)))


@portable
class Solution(NamedTuple):
    """SymPy expressions, by node and by branch."""

    voltages: dict[str, Any]
    currents: dict[str, Any]
    branch_voltages: dict[str, Any]

    def tellegen(self, other: "Solution | None" = None) -> Any:
        """Σ v·i over all branches, simplified: zero, by Tellegen's theorem.

        With the solution of another circuit on the same graph, the currents are taken from that.
        """
        import sympy

        if not isinstance(other, Solution | None):
            raise ExtalgError(f"the other is {described(other)}: give a Solution, from solve")
        currents = (other or self).currents
        if currents.keys() != self.currents.keys():
            raise ExtalgError("the two solutions have different branches: give both the same names")
        power = sympy.Add(*(v * currents[name] for name, v in self.branch_voltages.items()))
        return sympy.cancel(sympy.together(power))


def _source_values(sources: Values, known: Iterable[str]) -> dict[str, Any]:
    """In SymPy, which can hold waveforms that are not among our exact values."""
    import sympy

    if not isinstance(sources, Mapping | None):
        raise ExtalgError("give the sources as a dictionary, such as {'V1': 'sin(t)'}")
    given = {}
    for key, value in (sources or {}).items():
        if (name := find_name(key, known, "independent source")) in given:
            raise ExtalgError(f"{name} is given two values: give one")
        given[name] = value if isinstance(value, sympy.Expr) else exact(value).to_sympy()
    return given


def solve(circuit: Circuit, sources: Values = None) -> Solution:
    """All node voltages and branch currents, with every source active.

    A source has its value in the netlist (the AC phasors, if there are any), or the one in
    `sources`, which may be any SymPy expression. The voltages of a floating part are taken from
    one of its nodes.

    >>> import extalg
    >>> solve(extalg.parse("V1 a 0 {sin(t)}\\nR1 a b 1\\nR2 b 0 1\\nI1 0 b 2")).voltages
    {'a': sin(t), 'b': sin(t)/2 + 1}
    """
    import sympy

    network = Network.of(as_circuit(circuit))
    values = {name: value.to_sympy() for name, value in excitations(circuit).items()}
    given = _source_values(sources, values)
    values |= given
    warn_of_time(circuit, given)
    if identity.vanishes(choice.determinant(network)):
        raise why_singular(network)

    def response(quantity: Quantity) -> Any:
        terms = (
            value * function_of(choice.quotient(network.closed(name, quantity)), {}).to_sympy()
            for name, value in values.items()
            if value != 0
        )
        return sympy.Add(*terms)

    def above_reference(node: str) -> Any:
        return (
            response(Voltage(node, network.reference(node)))
            if network.number.get(node)
            else sympy.S.Zero
        )

    voltages = {node: above_reference(node) for node in network.number}
    currents = {name: response(Current(name)) for name in network.branches}
    across = {
        n: voltages[b.ends.plus] - voltages[b.ends.minus] for n, b in network.branches.items()
    }
    return Solution({n: v for n, v in voltages.items() if n != GROUND}, currents, across)
