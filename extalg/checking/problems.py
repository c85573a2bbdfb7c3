"""Test problems for other solvers, and a differential run that shrinks what they get wrong.

A problem is a plain SPICE netlist with the source `V1 in 0 AC 1` and the output `V(out)`.
"""

from collections.abc import Callable, Iterator, Sequence
from random import Random
from typing import Any, NamedTuple

from extalg.analysis.transfer import solve
from extalg.circuit.elements import Voltage
from extalg.circuit.network import Network
from extalg.diagrams.identity import vanishes
from extalg.errors import ExtalgError, LimitError
from extalg.functions.function import NetworkFunction
from extalg.loading import parse
from extalg.methods import choice
from extalg.pickling import portable

Card = tuple[str, ...]
Solver = Callable[[str, Any], Any]

_EXPONENTS = {"R": 3, "L": -3, "C": -8, "E": 0, "F": 0, "G": -3, "H": 3, "K": 0}
_MOST_ELEMENTS = 1000


@portable
class Problem(NamedTuple):
    netlist: str
    function: NetworkFunction
    """The exact V(out)/V1."""


def _problem(cards: Sequence[Card], title: str) -> Problem | None:
    """`None` if the circuit has no unique solution, is in parts, or gives nothing at its output."""
    text = "\n".join([f"* {title}", "V1 in 0 AC 1", *map(" ".join, cards), ".end", ""])
    try:
        circuit = parse(text, dialect="spice")
        whole = Network.of(circuit)
        if len(whole.nodes) < len(circuit.nodes) or vanishes(choice.determinant(whole)):
            return None
        function = solve(circuit, "V1", Voltage("out"))
    except LimitError:
        raise
    except ExtalgError:
        return None
    return Problem(text, function) if function else None


def _cards(random: Random, nodes: int, elements: int, kinds: str, spread: float) -> list[Card]:
    names = ["in", "out", *(f"n{k}" for k in range(3, nodes + 1))]
    passive = [kind for kind in kinds if kind in "RLC"] or ["R"]
    cards: list[Card] = []
    for k in range(elements):
        kind = random.choice(passive if k < nodes else kinds)
        ends = random.sample([*names, "0"], 2)
        if k < nodes:  # a tree through all nodes, and a way to ground
            ends = [names[k], random.choice(names[:k])] if k else [random.choice(names[1:]), "0"]
        exponent = _EXPONENTS[kind] + round(random.uniform(-spread, spread) / 2)
        value, coils = (
            f"{random.randint(10, 99)}e{exponent - 1}",
            [c[0] for c in cards if c[0][0] == "L"],
        )
        if kind == "K":
            if len(coils) > 1 and not any(card[0][0] == "K" for card in cards):
                cards.append((f"K{k + 2}", *random.sample(coils, 2), f"0.{random.randint(10, 99)}"))
            continue
        controls = random.sample([*names, "0"], 2) if kind in "EG" else ["V1"] * (kind in "FH")
        cards.append((f"{kind}{k + 2}", *ends, *controls, value))
    return cards


def _draw(
    seed: int, nodes: int, elements: int | None, kinds: str, spread: float
) -> tuple[list[Card], Problem]:
    elements, kinds = 2 * nodes if elements is None else elements, kinds.upper()
    if not kinds or not {*kinds} <= _EXPONENTS.keys():
        raise ExtalgError("the kinds are letters of RLCEFGHK: repeat one to make it more common")
    if not 2 <= nodes <= elements <= _MOST_ELEMENTS or not 0 <= spread <= 60:
        raise ExtalgError(
            f"give 2 ≤ nodes ≤ elements ≤ {_MOST_ELEMENTS}, and a spread of 0 to 60 decades"
        )
    random = Random(seed)
    for _ in range(200):
        cards = _cards(random, nodes, elements, kinds, spread)
        if problem := _problem(cards, f"random circuit {seed}"):
            return cards, problem
    raise ExtalgError(
        "no solvable circuit was found with this mix: use more R, L and C, or more nodes"
    )


def random_problem(
    seed: int,
    *,
    nodes: int = 5,
    elements: int | None = None,
    kinds: str = "RRCCL",
    spread: float = 2,
) -> Problem:
    """A solvable circuit with its exact answer: the same one for the same arguments.

    `kinds` are letters of RLCEFGHK, and `spread` is the range of each kind's values in decades.
    """
    return _draw(seed, nodes, elements, kinds, spread)[1]


@portable
class Failure(NamedTuple):
    """A small circuit that a solver gets wrong, and the one from which it was shrunk."""

    problem: Problem
    original: Problem
    seed: int
    reason: str


def _fault(solver: Solver, problem: Problem, hertz: Any, rtol: float, atol: float) -> str | None:
    import numpy as np

    expected = problem.function.frequency_response(hertz)
    try:
        found = np.asarray(solver(problem.netlist, hertz.copy()), complex).reshape(hertz.shape)
    except Exception as error:  # the solver is under test: whatever it raises is a finding
        return f"it raised {type(error).__name__}: {error}"
    wrong = np.flatnonzero(~(abs(found - expected) <= atol + rtol * abs(expected)))
    return next(
        (f"at {hertz[k]:g} Hz it gives {found[k]:.9g} for {expected[k]:.9g}" for k in wrong), None
    )


def _smaller(cards: list[Card]) -> Iterator[list[Card]]:
    """Without one element; with its two nodes made one; with a rounder value."""
    for card in cards:
        yield [other for other in cards if other is not card]
    for card in cards:
        kept, gone = sorted(card[1:3], key=lambda node: node not in ("0", "in", "out"))
        if card[0][0] != "K" and gone not in ("0", "in", "out"):
            yield [
                tuple(kept if x == gone else x for x in other)
                for other in cards
                if other is not card
            ]
    for card in cards:
        if card[0][0] != "K" and card[-1] != (plain := f"1e{_EXPONENTS[card[0][0]]}"):
            yield [(*other[:-1], plain) if other is card else other for other in cards]


def differential_test(
    solver: Solver,
    *,
    count: int = 100,
    seed: int = 0,
    frequencies: Any = (1e2, 1e4, 1e6),
    rtol: float = 1e-6,
    atol: float = 1e-9,
    nodes: int = 5,
    elements: int | None = None,
    kinds: str = "RRCCL",
    spread: float = 2,
) -> Failure | None:
    """Run `solver(netlist, frequencies)`, which returns V(out), on random problems.

    The first failure is shrunk until no smaller circuit fails. `None` means that all passed.
    """
    from extalg.values.arguments import real_array

    hertz = real_array(frequencies, "frequencies in hertz").ravel()
    if count < 1 or not hertz.size:
        raise ExtalgError("a run needs at least one problem and one frequency")
    for trial in range(seed, seed + count):
        cards, original = _draw(trial, nodes, elements, kinds, spread)
        if (reason := _fault(solver, original, hertz, rtol, atol)) is None:
            continue
        problem, candidates = original, _smaller(cards)
        while (smaller := next(candidates, None)) is not None:
            if found := _problem(smaller, f"shrunk from random circuit {trial}"):
                fault = _fault(solver, found, hertz, rtol, atol)
                if fault and fault[:2] == reason[:2]:  # a wrong value must not turn into a crash
                    problem, reason, candidates = found, fault, _smaller(smaller)
        return Failure(problem, original, trial, reason)
    return None
