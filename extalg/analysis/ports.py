"""What a circuit looks like from its terminals: impedances, equivalents and transfer matrices.

A port is a node (against ground), a pair of nodes, or the name of a source or a `Port`.
"""

from collections.abc import Iterable
from typing import NamedTuple

from extalg.analysis.equations import excitations, warn_of_time
from extalg.analysis.transfer import signals, solve
from extalg.circuit.circuit import Circuit, as_circuit
from extalg.circuit.edits import open_port
from extalg.circuit.elements import Current, CurrentSource, Quantity, Voltage, VoltageSource
from extalg.circuit.internal import probed
from extalg.circuit.signals import find_port, with_source
from extalg.errors import Names, SingularError
from extalg.functions.function import NetworkFunction, as_function
from extalg.linalg.internal import matrix_of
from extalg.linalg.matrix import Matrix
from extalg.pickling import portable
from extalg.values.arguments import names_or_defaults

_TEST = "(test)"


def _looking_in(circuit: Circuit, name: str, ends: Voltage) -> NetworkFunction:
    """The impedance that the zero current source of that name sees."""
    try:
        return -solve(circuit, name, Voltage(*circuit[name].nodes))
    except SingularError as error:
        driven = probed(circuit, VoltageSource(name, *ends, 0))
        solve(driven, name, Current(name))  # if that fails too, the circuit itself is at fault
        raise SingularError(
            f"the impedance at {ends.plus}, {ends.minus} is infinite: no current flows there"
        ) from error


def input_impedance(circuit: Circuit, port: object = None) -> NetworkFunction:
    """The impedance in ohms that a source sees, when it drives a circuit at a port.

    The port is a node (against ground), a pair of nodes, or the name of a source; by default, the
    source that `transfer` takes. A source across the port is taken out, and the others are set to
    zero.

    >>> import extalg
    >>> extalg.input_impedance(extalg.parse("V1 in 0\\nR1 in out\\nC1 out 0"))
    (1 + C1*R1*s)/(C1*s)
    """
    if port is None:
        circuit, port = with_source(as_circuit(circuit), None)
    ends = find_port(as_circuit(circuit), port)
    return _looking_in(*open_port(circuit, port), ends)


def output_impedance(circuit: Circuit, port: object) -> NetworkFunction:
    """The impedance in ohms at a port of a circuit, with every source in place and set to zero.

    The port is a node (against ground), a pair of nodes, or the name of a source.

    >>> import extalg
    >>> extalg.output_impedance(extalg.parse("V1 in 0\\nR1 in out\\nR2 out 0"), "out")
    R1*R2/(R1 + R2)
    """
    ends = find_port(as_circuit(circuit), port)
    return _looking_in(probed(circuit, CurrentSource(_TEST, *ends, 0)), _TEST, ends)


def driven_response(circuit: Circuit, quantity: Quantity) -> NetworkFunction:
    """With all sources active."""
    drives = excitations(circuit).items()
    return as_function(
        sum(solve(circuit, name, quantity) * value for name, value in drives if value)
    )


@portable
class Thevenin(NamedTuple):
    """What `thevenin` finds: a source of `voltage`, in volts, behind an `impedance`, in ohms.

    >>> import extalg
    >>> source = extalg.thevenin(extalg.parse("I1 0 a 2\\nR1 a 0 50"), "a")
    >>> source.voltage, source.impedance
    (100, 50)
    """

    voltage: NetworkFunction
    impedance: NetworkFunction


@portable
class Norton(NamedTuple):
    """What `norton` finds: a source of `current`, in amperes, across an `admittance`, in siemens.

    >>> import extalg
    >>> source = extalg.norton(extalg.parse("I1 0 a 2\\nR1 a 0 50"), "a")
    >>> source.current, source.admittance
    (2, 1/50)
    """

    current: NetworkFunction
    admittance: NetworkFunction


def thevenin(circuit: Circuit, port: object) -> Thevenin:
    """The `Thevenin` equivalent of a circuit at a port, with all sources active.

    The port is a node (against ground), a pair of nodes, or the name of a source. The voltage is
    that of its first node against its second, when nothing is connected.

    >>> import extalg
    >>> extalg.thevenin(extalg.parse("V1 in 0 E\\nR1 in out 3k\\nR2 out 0 1k"), "out")
    Thevenin(voltage=E/4, impedance=750)
    """
    impedance = output_impedance(circuit, port)
    warn_of_time(circuit)
    return Thevenin(driven_response(circuit, find_port(circuit, port)), impedance)


def norton(circuit: Circuit, port: object) -> Norton:
    """The `Norton` equivalent of a circuit at a port, with all sources active.

    The port is a node (against ground), a pair of nodes, or the name of a source. The current is
    that which flows from its first node through a short to its second.

    >>> import extalg
    >>> extalg.norton(extalg.parse("V1 in 0 E\\nR1 in out 3k\\nR2 out 0 1k"), "out")
    Norton(current=E/3000, admittance=1/750)
    """
    ends = find_port(as_circuit(circuit), port)
    shorted = probed(circuit, VoltageSource(_TEST, *ends, 0))
    try:
        admittance = -solve(shorted, _TEST, Current(_TEST))
    except SingularError as error:
        output_impedance(circuit, port)  # if that fails too, the circuit itself is at fault
        raise SingularError(
            f"the impedance at {ends.plus}, {ends.minus} is zero: use the Thevenin equivalent"
        ) from error
    warn_of_time(circuit)
    return Norton(driven_response(shorted, Current(_TEST)), admittance)


def transfer_matrix(circuit: Circuit, sources: Names, outputs: str | Iterable[str]) -> Matrix:
    """The network functions of a circuit from several sources to several outputs.

    `sources` and `outputs` are each one or a list, written as for `transfer`. The `Matrix` has a
    row for each output, and a column for each source.

    >>> import extalg
    >>> circuit = extalg.parse("V1 a 0\\nV2 b 0\\nR1 a out 1k\\nR2 b out 3k")
    >>> extalg.transfer_matrix(circuit, ["V1", "V2"], "V(out)")
            V1   V2
    V(out)  3/4  1/4
    """
    circuit = as_circuit(circuit)
    columns, rows = names_or_defaults(sources), names_or_defaults(outputs)
    cells = {
        (i, j): solve(*signals(circuit, source, output))
        for i, output in enumerate(rows)
        for j, source in enumerate(columns)
    }
    return matrix_of([*map(str, rows)], [*map(str, columns)], cells)
