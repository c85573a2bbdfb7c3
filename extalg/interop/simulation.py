"""The AC analysis of a circuit by ngspice."""

from typing import Any

from extalg.analysis.frequency import checked_band
from extalg.analysis.measurements import Table
from extalg.circuit.circuit import Circuit, as_circuit
from extalg.circuit.elements import GROUND
from extalg.circuit.network import Network
from extalg.errors import ExtalgError
from extalg.interop.raw import read_raw


def simulate(circuit: Circuit, band: tuple[Any, Any] = (1, 1e8)) -> Table:
    """Run ngspice on a deck that we write: node voltages and source currents, ten to a decade."""
    from extalg.interop.ngspice import Deck, complaint, run

    low, high = checked_band(band)
    deck = Deck(as_circuit(circuit))
    plain = deck.stand_ins
    network = Network.of(circuit)
    grounded = {node for node in network.number if network.reference(node) == GROUND}
    ours = {
        f"v({written})".lower(): f"V({node})"
        for node, written in plain.nodes.items()
        if node in grounded
    }
    sources = [e.name for e in plain.circuit if e._DRIVE > 0]
    ours |= {f"i({plain.meter(name)})".lower(): f"I({name})" for name in sources}
    sweep = f"dec 10 {low!r} {high!r}" if high >= 10 * low else f"lin 11 {low!r} {high!r}"
    output, data = run([*deck.lines, ".options noopac"], [f"ac {sweep}", "write result.raw"])
    if b"AC Analysis" not in data:
        raise ExtalgError(complaint(output))
    table = read_raw(data, "the result of ngspice", "latin-1")
    return Table(
        table.frequencies, {ours[n]: values for n, values in table.traces.items() if n in ours}
    )
