"""Results in JSON: exact, and unexpanded where they are. `docs/saved-results.md` has the format."""

import json
import os
import re
import warnings
from pathlib import Path
from typing import Any

from flint import fmpq

from extalg.algebra.atoms import FUNCTIONS, PI
from extalg.algebra.diagram import Diagram, Layer, reduced
from extalg.algebra.expression import Expression, quotient, symbol, variable
from extalg.algebra.formula import Operation, evaluate
from extalg.algebra.function import NetworkFunction
from extalg.algebra.lowest import Ratio
from extalg.algebra.matrix import Matrix
from extalg.algebra.polynomial import Polynomial
from extalg.algebra.probe import vanishes
from extalg.algebra.result import Result
from extalg.algebra.ring import Atom, ring_of
from extalg.algebra.values import meaning
from extalg.errors import ExtalgError, ExtalgWarning
from extalg.interop.files import write_atomically
from extalg.netlist.decoding import decode, read_bytes

VERSION = 1
_LARGEST_FILE = 2**30
_HIGHEST_POWER = 1_000_000


class _Writer:
    def __init__(self) -> None:
        self.index: dict[str, int] = {}
        self.variables: list[Any] = []

    def variable(self, name: str) -> int:
        if name not in self.index:
            entry: Any = name
            if isinstance(name, Atom):
                entry = {"function": name.function, "arguments": [*map(self.value, name.arguments)]}
            self.index[name] = len(self.variables)
            self.variables.append(entry)
        return self.index[name]

    def polynomial(self, value: Expression) -> list[Any]:
        return [[str(c), *([self.variable(v), k] for v, k in m)] for c, m in value.terms()]

    def value(self, value: Expression) -> list[Any]:
        return [self.polynomial(value.numerator), self.polynomial(value.denominator)]

    def diagram(self, diagram: Diagram) -> list[Any]:
        return [
            {
                "weights": [*map(self.polynomial, x.weights)],
                "edges": [n for edge in x.edges for n in edge],
            }
            for x in diagram.layers
        ]

    def result(self, result: Result) -> dict[str, Any]:
        nominal: dict[str, Any] = {}
        for name, value in result._nominal.items():
            try:
                value = value(name) if callable(value) else value
            except ExtalgError as error:
                warnings.warn(
                    f"some symbols are saved without values: {error}", ExtalgWarning, stacklevel=3
                )
                value = None
            nominal[name] = None if value is None else self.value(value)
        num, den = map(self.diagram, result._ratio)
        return {"numerator": num, "denominator": den, "values": nominal}


def save(result: Polynomial | NetworkFunction | Matrix, path: str | os.PathLike[str]) -> None:
    """Write a result, with the netlist's values of its symbols. The file is replaced atomically."""
    writer = _Writer()
    if isinstance(result, Matrix):
        entries = [
            {"row": i, "column": j} | writer.result(x)
            for (i, j), x in sorted(result._cells.items())
        ]
        body: dict[str, Any] = {
            "kind": "matrix",
            "rows": result.rows,
            "columns": result.columns,
            "entries": entries,
        }
    elif isinstance(result, Result):
        body = {
            "kind": "polynomial" if isinstance(result, Polynomial) else "function"
        } | writer.result(result)
    else:
        raise ExtalgError(
            "save takes a NetworkFunction, a Polynomial or a Matrix, and then the path"
        )
    document = {"format": "extalg", "version": VERSION, "variables": writer.variables} | body
    write_atomically(Path(path), json.dumps(document, separators=(",", ":")).encode() + b"\n")


def _whole(value: Any, below: int) -> int:
    if type(value) is not int or not 0 <= value < below:
        raise ValueError(f"{str(value)[:20]} is out of range")
    return value


class _Reader:
    def __init__(self, variables: list[Any]) -> None:
        self.variables: list[Expression] = []
        for entry in variables:
            if isinstance(entry, str):
                self.variables.append(symbol(entry))
            elif entry["function"] == "pi":
                self.variables.append(PI)
            elif entry["function"] in {*FUNCTIONS, "pow"}:
                call = Operation(entry["function"], tuple(map(self.value, entry["arguments"])))
                self.variables.append(evaluate(call, meaning))
            else:
                raise ValueError("a function is unknown")

    def polynomial(self, terms: list[Any]) -> Expression:
        used = sorted(
            {_whole(index, len(self.variables)) for _, *powers in terms for index, _ in powers}
        )
        ring = ring_of(names := [f"(saved {index})" for index in used])
        place = {index: ring.index[name] for index, name in zip(used, names, strict=True)}
        coefficients: dict[Any, Any] = {}
        for text, *powers in terms:
            if not re.fullmatch(r"-?[0-9]+(/[0-9]+)?", text):
                raise ValueError("a coefficient is no fraction")
            exponents = [0] * len(used)
            for index, power in powers:
                exponents[place[index]] += _whole(power, _HIGHEST_POWER)
            coefficients[tuple(exponents)] = coefficients.get(tuple(exponents), 0) + fmpq(text)
        poly = ring.context.from_dict(coefficients)
        plain = [self.variables[index] for index in used]
        if all(len(x.variables) == 1 and x == variable(x.variables[0]) for x in plain):
            final = ring_of(x.variables[0] for x in plain)
            mapping: Any = {
                place[i]: final.index[x.variables[0]] for i, x in zip(used, plain, strict=True)
            }
            return quotient(
                final, poly.project_to_context(final.context, mapping=mapping), final.one
            )
        return Expression(ring, poly).substitute(dict(zip(names, plain, strict=True)))

    def value(self, parts: list[Any]) -> Expression:
        num, den = map(self.polynomial, parts)
        return num / den

    def diagram(self, layers: list[Any]) -> Diagram:
        read = []
        for layer in layers:
            weights, numbers = tuple(map(self.polynomial, layer["weights"])), layer["edges"]
            if not all(weight.den.is_one() for weight in weights):
                raise ValueError("a weight is no polynomial")
            triples = zip(numbers[::3], numbers[1::3], numbers[2::3], strict=True)
            edges = [
                (_whole(p, len(numbers)), _whole(k, 2 * len(weights)), _whole(c, len(numbers)))
                for p, k, c in triples
            ]
            read.append(Layer(weights, edges, 0, 0))
        if not read:
            raise ValueError("a polynomial has no layers")
        return reduced(read)

    def function(self, body: dict[str, Any]) -> NetworkFunction:
        ratio = Ratio(self.diagram(body["numerator"]), self.diagram(body["denominator"]))
        if vanishes(ratio.den):
            raise ValueError("a denominator is zero")
        nominal = {name: None if v is None else self.value(v) for name, v in body["values"].items()}
        return NetworkFunction._of(ratio, nominal)


def load_result(path: str | os.PathLike[str]) -> Any:
    """Read what `save` wrote, with this or any earlier release. It runs no code from the file."""
    text = decode(read_bytes(file := Path(path), _LARGEST_FILE), file.name).lstrip("\ufeff")
    try:
        document = json.loads(text)
    except (ValueError, RecursionError):
        raise ExtalgError(f"{file} is cut off, or is not JSON: save the result again") from None
    if not isinstance(document, dict) or document.get("format") != "extalg":
        raise ExtalgError(f"{file} is not a result of extalg: give a file that save wrote")
    if type(version := document.get("version")) is int and version > VERSION:
        raise ExtalgError(
            f"{file} has version {version}, and this release reads up to {VERSION}: upgrade extalg"
        )
    try:
        if version != VERSION:
            raise ValueError("its version is unknown")
        reader = _Reader(document["variables"])
        if document["kind"] == "matrix":
            rows, columns = document["rows"], document["columns"]
            cells = {
                (_whole(x["row"], len(rows)), _whole(x["column"], len(columns))): reader.function(x)
                for x in document["entries"]
            }
            return Matrix._of(rows, columns, cells)
        function = reader.function(document)
        if {"function": False, "polynomial": True}[document["kind"]]:
            return Polynomial()._checked(function._ratio, function._nominal)
        return function
    except (
        ExtalgError,
        ValueError,
        LookupError,
        TypeError,
        AttributeError,
        ZeroDivisionError,
    ) as error:
        cause = f"it lacks {error}" if isinstance(error, KeyError) else error
        raise ExtalgError(f"{file} is damaged ({cause}): save the result again") from None
