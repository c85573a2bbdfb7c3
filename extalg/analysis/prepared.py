"""A prepared analysis, on which an edit costs a low-rank update and not a new analysis."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from extalg.analysis.transfer import checked, signals
from extalg.circuit.circuit import Circuit
from extalg.circuit.edits import opened, shorted
from extalg.circuit.elements import Current, Element
from extalg.circuit.network import Network
from extalg.errors import Name, name_of
from extalg.functions.function import NetworkFunction
from extalg.methods import choice, kept_analysis
from extalg.pickling import pickled
from extalg.values.exact import Value


class Analysis:
    """A circuit with its network function, as `prepare` makes it.

    An edit returns a new analysis of the same source and output, and leaves this one as it is.

    >>> import extalg
    >>> divider = extalg.prepare(extalg.parse("V1 in 0 1\\nR1 in out 1k\\nR2 out 0 3k"))
    >>> divider.subs({"R1": "2k"}).symbolic("R2").function, divider.function
    (R2/(R2 + 2000), 3/4)
    """

    def __init__(
        self, circuit: Circuit, source: Name | None, output: str | None, kept: Any
    ) -> None:
        self._circuit, self._source, wanted = signals(circuit, source, output)
        self._output, self._kept = str(wanted), kept
        network = Network.of(self._circuit, [Current(self._source), wanted])
        closed = network.closed(self._source, wanted)
        if kept_analysis.keeps_up(closed, kept) or choice.can_update(closed):
            ratio, self._kept = kept_analysis.quotient(closed, kept)
        else:
            ratio = choice.quotient(closed)
        self._function = checked(ratio, network, self._circuit)

    @property
    def circuit(self) -> Circuit:
        """The circuit, with the edits so far."""
        return self._circuit

    @property
    def function(self) -> NetworkFunction:
        """Its network function, as `transfer` would give it."""
        return self._function

    def _edited(self, circuit: Circuit) -> Analysis:
        return Analysis(circuit, self._source, self._output, self._kept)

    def subs(self, values: Mapping[Any, Value]) -> Analysis:
        """With new values for elements, parameters or symbols, by name, as in `Circuit.subs`.

        >>> import extalg
        >>> divider = extalg.prepare(extalg.parse("V1 in 0 1\\nR1 in out 1k\\nR2 out 0 3k"))
        >>> divider.subs({"R1": "2k"}).function
        3/5
        """
        return self._edited(self._circuit.subs(values))

    def symbolic(self, *patterns: Any) -> Analysis:
        """With symbols for the elements or parameters that match some patterns.

        The patterns are those of `Circuit.symbolic`. With none, all elements are taken.

        >>> import extalg
        >>> divider = extalg.prepare(extalg.parse("V1 in 0 1\\nR1 in out 1k\\nR2 out 0 3k"))
        >>> divider.symbolic("R*").function
        R2/(R1 + R2)
        """
        return self._edited(self._circuit.symbolic(*patterns))

    def add(self, *elements: Element) -> Analysis:
        """With more elements, which may bring new nodes.

        >>> import extalg
        >>> divider = extalg.prepare(extalg.parse("V1 in 0 1\\nR1 in out 1k\\nR2 out 0 3k"))
        >>> divider.add(extalg.Resistor("RL", "out", 0, "1.5k")).function
        1/2
        """
        return self._edited(self._circuit.add(*elements))

    def open(self, name: Name) -> Analysis:
        """With no current through the element of that name.

        >>> import extalg
        >>> divider = extalg.prepare(extalg.parse("V1 in 0 1\\nR1 in out 1k\\nR2 out 0 3k"))
        >>> divider.open("R2").function
        1
        """
        return self._edited(opened(self._circuit, name_of(name)))

    def short(self, name: Name) -> Analysis:
        """With a wire in place of the element of that name.

        >>> import extalg
        >>> divider = extalg.prepare(extalg.parse("V1 in 0 1\\nR1 in out 1k\\nR2 out 0 3k"))
        >>> divider.short("R1").function
        1
        """
        return self._edited(shorted(self._circuit, name_of(name)))

    def __reduce__(self) -> tuple[Any, ...]:
        return pickled("prepare", self._circuit, self._source, self._output)

    def __repr__(self) -> str:
        return f"<analysis of {self._output}/{self._source} in a {repr(self._circuit)[1:]}"


def prepare(circuit: Circuit, source: Name | None = None, output: str | None = None) -> Analysis:
    """Analyse a circuit once, for a series of edits. `source` and `output` are as for `transfer`.

    The result is an `Analysis`. On a large circuit of numbers, an edit of it costs an update of low
    rank, and not a new analysis.

    >>> import extalg
    >>> divider = extalg.prepare(extalg.parse("V1 in 0 1\\nR1 in out 1k\\nR2 out 0 3k"))
    >>> divider.function, divider.subs({"R1": "2k"}).function, divider.symbolic("R2").function
    (3/4, 3/5, R2/(R2 + 1000))
    """
    return Analysis(circuit, source, output, None)
