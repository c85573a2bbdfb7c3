"""What a circuit keeps of the netlist that it was read from, besides its elements."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from extalg.circuit.elements import Element
from extalg.circuit.parameters import Parameters


class Timed(NamedTuple):
    """An initial condition or a waveform, which no network function depends on."""

    origin: str
    name: str
    """The element, or nothing for a card such as `.ic`."""
    is_waveform: bool


class Written(NamedTuple):
    cards: tuple[Any, ...]
    """The user's own cards, with includes put in, so that a simulator can read them afresh."""
    elements: Mapping[str, Element]
    parameters: Parameters
    """Both as they were read, to tell what has been changed since."""
    timed: tuple[Timed, ...]
