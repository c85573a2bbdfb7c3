"""Exact symbolic analysis of linear circuits, by wedge products over FLINT.

>>> import extalg
>>> circuit = extalg.parse("V1 in 0 AC 1\\nR1 in out 4.7k\\nC1 out 0 100n")
>>> extalg.transfer(circuit.symbolic(), "V1", "V(out)")
1/(1 + C1*R1*s)
"""

from extalg.algebra.flow_graph import FlowGraph
from extalg.algebra.function import NetworkFunction
from extalg.algebra.matrices import (
    adjugate,
    characteristic_polynomial,
    cofactor,
    determinant,
    inverse,
    linear_solve,
    minor,
)
from extalg.algebra.matrix import Matrix
from extalg.algebra.multivector import Multivector, generators, wedge
from extalg.algebra.polynomial import Polynomial
from extalg.analysis.approximation import approximate
from extalg.analysis.cofactors import network_cofactor, network_determinant
from extalg.analysis.editing import Analysis, prepare
from extalg.analysis.equations import equations, indefinite_admittance, solve
from extalg.analysis.extraction import coefficient_table, extract, increment
from extalg.analysis.faults import diagnose
from extalg.analysis.feedback import (
    asymptotic_gain,
    blackman,
    null_return_difference,
    return_difference,
    return_ratio,
)
from extalg.analysis.fitting import fit
from extalg.analysis.forms import form, sections
from extalg.analysis.frequency import group_delay, magnitude, phase
from extalg.analysis.loops import (
    null_return_difference_matrix,
    return_difference_matrix,
    return_ratio_matrix,
)
from extalg.analysis.margins import margins
from extalg.analysis.measurements import Mask, Table
from extalg.analysis.poles import (
    hidden_modes,
    natural_frequencies,
    poles,
    routh_hurwitz,
    stability,
    zeros,
)
from extalg.analysis.ports import (
    input_impedance,
    norton,
    output_impedance,
    thevenin,
    transfer_matrix,
)
from extalg.analysis.referee import check_formula, cross_check
from extalg.analysis.sensitivity import sensitivities, sensitivity
from extalg.analysis.terms import largest_terms, root_formulas
from extalg.analysis.tolerances import tolerance
from extalg.analysis.topology import TwoGraph, flow_graph
from extalg.analysis.transfer import transfer
from extalg.analysis.transients import impulse_response, step_response
from extalg.analysis.two_ports import PortParameters, connect, port_parameters
from extalg.budget import limits
from extalg.circuit.circuit import Circuit
from extalg.circuit.elements import (
    CCCS,
    CCVS,
    VCCS,
    VCVS,
    Admittance,
    Capacitor,
    Coupling,
    CurrentSource,
    Element,
    Gyrator,
    Impedance,
    Inductor,
    Nullor,
    OpAmp,
    Port,
    Resistor,
    Short,
    Transformer,
    VoltageSource,
)
from extalg.circuit.graph import Graph
from extalg.errors import ExtalgError, ExtalgWarning, LimitError, NetlistError, SingularError
from extalg.interop.code import to_c, to_numpy, to_python
from extalg.interop.converters import (
    from_galgebra,
    from_lcapy,
    from_sympy,
    to_control,
    to_galgebra,
    to_poly,
    to_scipy,
    to_transfer_function,
)
from extalg.interop.netlists import load, parse
from extalg.interop.plots import plot_bode, plot_envelope, plot_nyquist, plot_poles, plot_step
from extalg.interop.problems import differential_test, random_problem
from extalg.interop.saved import load_result, save
from extalg.interop.tables import read_table
from extalg.interop.verify import simulate, verify
from extalg.netlist.writer import to_netlist

__version__ = "0.1.0"

__all__ = [
    "CCCS",
    "CCVS",
    "VCCS",
    "VCVS",
    "Admittance",
    "Analysis",
    "Capacitor",
    "Circuit",
    "Coupling",
    "CurrentSource",
    "Element",
    "ExtalgError",
    "ExtalgWarning",
    "FlowGraph",
    "Graph",
    "Gyrator",
    "Impedance",
    "Inductor",
    "LimitError",
    "Mask",
    "Matrix",
    "Multivector",
    "NetlistError",
    "NetworkFunction",
    "Nullor",
    "OpAmp",
    "Polynomial",
    "Port",
    "PortParameters",
    "Resistor",
    "Short",
    "SingularError",
    "Table",
    "Transformer",
    "TwoGraph",
    "VoltageSource",
    "adjugate",
    "approximate",
    "asymptotic_gain",
    "blackman",
    "characteristic_polynomial",
    "check_formula",
    "coefficient_table",
    "cofactor",
    "connect",
    "cross_check",
    "determinant",
    "diagnose",
    "differential_test",
    "equations",
    "extract",
    "fit",
    "flow_graph",
    "form",
    "from_galgebra",
    "from_lcapy",
    "from_sympy",
    "generators",
    "group_delay",
    "hidden_modes",
    "impulse_response",
    "increment",
    "indefinite_admittance",
    "input_impedance",
    "inverse",
    "largest_terms",
    "limits",
    "linear_solve",
    "load",
    "load_result",
    "magnitude",
    "margins",
    "minor",
    "natural_frequencies",
    "network_cofactor",
    "network_determinant",
    "norton",
    "null_return_difference",
    "null_return_difference_matrix",
    "output_impedance",
    "parse",
    "phase",
    "plot_bode",
    "plot_envelope",
    "plot_nyquist",
    "plot_poles",
    "plot_step",
    "poles",
    "port_parameters",
    "prepare",
    "random_problem",
    "read_table",
    "return_difference",
    "return_difference_matrix",
    "return_ratio",
    "return_ratio_matrix",
    "root_formulas",
    "routh_hurwitz",
    "save",
    "sections",
    "sensitivities",
    "sensitivity",
    "simulate",
    "solve",
    "stability",
    "step_response",
    "thevenin",
    "to_c",
    "to_control",
    "to_galgebra",
    "to_netlist",
    "to_numpy",
    "to_poly",
    "to_python",
    "to_scipy",
    "to_transfer_function",
    "tolerance",
    "transfer",
    "transfer_matrix",
    "verify",
    "wedge",
    "zeros",
]
