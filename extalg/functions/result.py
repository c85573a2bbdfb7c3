"""What polynomials and network functions have in common: values, arithmetic and display."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from functools import cached_property
from typing import Any, Self

from extalg.algebra import sympy_export
from extalg.algebra.expression import Expression, fraction, rates_of, variable
from extalg.algebra.infinity import INFINITE, check_limit, is_infinite
from extalg.algebra.printing import LATEX, SYMPY, TEXT
from extalg.algebra.ring import LAPLACE, rank
from extalg.budget import current_limits
from extalg.diagrams import identity
from extalg.diagrams.diagram import Diagram
from extalg.diagrams.expansion import SMALL, expand
from extalg.diagrams.hashing import hash_by_values
from extalg.diagrams.limits import joint_limit
from extalg.diagrams.lowest import Ratio
from extalg.diagrams.straight_line import free_name, straight_line
from extalg.errors import ExtalgError, SingularError, find_name, listing
from extalg.values.exact import Nominal, Value, assignments, completed, exact, informed, merged

_HINT = " (Circuit.symbolic makes one of an element or a parameter)"


class Result:
    """An immutable quotient of two diagrams, with the nominal values of its symbols."""

    __array_ufunc__ = None  # NumPy's numbers then leave arithmetic with a result to us

    _ratio: Ratio
    _nominal: Nominal

    @classmethod
    def _of(cls, ratio: Ratio, nominal: Nominal) -> Self:
        self = object.__new__(cls)
        self._ratio, self._nominal = ratio, nominal
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        return self._of, (self._ratio, dict(self._nominal))

    @property
    def _trimmed(self) -> Ratio:
        """The simplest form that needs no expansion."""
        return self._ratio

    @property
    def _lowest(self) -> Ratio:
        return self._ratio

    def _summary(self) -> str:
        raise NotImplementedError

    def _joined(self, other: Result, ratio: Ratio) -> Any:
        """The result of arithmetic on this and another result."""
        raise NotImplementedError

    @property
    def _handy(self) -> Ratio:
        """Lowest terms if they come cheaply, so that long calculations stay small."""
        return self._lowest if self._ratio.within(SMALL) else self._ratio

    @cached_property
    def _expanded(self) -> tuple[Expression, Expression]:
        num, den = self._lowest
        return expand(num), expand(den)

    def _expression(self) -> Expression:
        num, den = self._expanded
        return num / den

    @cached_property
    def symbols(self) -> tuple[str, ...]:
        """The names of the symbols that it depends on, s first."""
        ratio = self._ratio
        if not ratio.within(SMALL):
            return tuple(sorted(ratio.symbols - identity.idle(*ratio), key=rank))
        return tuple(sorted(frozenset().union(*(p.symbols for p in self._expanded)), key=rank))

    @property
    def _known(self) -> list[str]:
        return [*self._nominal, *sorted(self._ratio.symbols), LAPLACE]

    def _symbol(self, name: Any) -> str:
        return find_name(str(name), dict.fromkeys(self._known), "symbol", _HINT)

    def _substituted(self, values: dict[str, Expression]) -> Ratio:
        ratio = self._ratio.substitute(values)
        if identity.is_zero(ratio.den) is not False:
            ratio = self._lowest.substitute(values)
            if identity.vanishes(ratio.den):
                used = sorted(values.keys() & {*self.symbols}, key=rank)
                place = listing((f"{name} = {values[name]}" for name in used), most=6)
                cause = "is 0/0" if identity.is_zero(ratio.num) else "has a pole"
                raise SingularError(f"the function {cause} at {place}: choose other values")
        return ratio

    def _at_nominal(self, values: Mapping[Any, Value] | None, keep: frozenset[str]) -> Ratio:
        ratio, point = self._nominal_point(values, keep)
        return (self if ratio is self._ratio else self._of(ratio, {}))._substituted(point)

    def _nominal_point(
        self, values: Mapping[Any, Value] | None, keep: frozenset[str]
    ) -> tuple[Ratio, dict[str, Expression]]:
        """A number for each symbol but those to keep: the user's, or else the nominal one.

        It comes with a form of the result that needs no other symbol.
        """
        given = assignments(values, self._known, _HINT)
        if kept := keep & given.keys():
            raise ExtalgError(f"{listing(sorted(kept))} cannot be given a value here: leave it out")
        if infinite := {name: value for name, value in given.items() if is_infinite(value)}:
            limit = self.subs(infinite)
            rest = {n: v for n, v in given.items() if n not in infinite and n in limit._known}
            return limit._nominal_point(rest, keep)
        needed, ready = self._ratio.symbols - keep, given.keys() | keep
        ratio = self._ratio
        if not all(n in ready or isinstance(self._nominal.get(n), Expression) for n in needed):
            ratio = self._lowest
            needed = ratio.symbols - keep
        full = completed(given, needed, self._nominal)
        if unset := {name for n in needed for name in full[n].symbols} - keep:
            inner = completed(given, unset, self._nominal)
            full = {name: value.substitute(inner) for name, value in full.items()}
            if left := {name for n in needed for name in full[n].symbols} - keep:
                raise ExtalgError(f"give {listing(sorted(left))} a number, or use subs")
        return ratio, full

    def subs(self, values: Mapping[Any, Value]) -> Self:
        """Replace symbols, all at once, by numbers or expressions. `inf` takes the limit.

        >>> import extalg
        >>> extalg.NetworkFunction("1/(1 + s*R*C)").subs({"R": "4k7", "C": 1e-7})
        100000/(100000 + 47*s)
        """
        given = assignments(values, self._known, _HINT)
        nominal = {n: v for n, v in informed(self._nominal, given).items() if n not in given}
        for value in given.values():
            nominal |= {n: self._nominal[n] for n in value.symbols if n in self._nominal}
        if LAPLACE in given:  # a nominal value may be a function of s
            change = {LAPLACE: given[LAPLACE]}
            nominal |= {
                n: v.substitute(change) for n, v in nominal.items() if isinstance(v, Expression)
            }
        # Each infinite value grows on its own, after the finite ones are in.
        growing = {name: f"(inf {name})" for name, value in given.items() if is_infinite(value)}
        for name, own in growing.items():
            check_limit(given[name])
            given[name] = given[name].substitute({INFINITE: variable(own)})
        ratio = self._substituted(given)
        return self._checked(joint_limit(ratio, growing) if growing else ratio, nominal)

    def _checked(self, ratio: Ratio, nominal: Nominal) -> Self:
        return self._of(ratio, nominal)

    def evaluate(self, values: Mapping[Any, Value] | None = None) -> Any:
        """The exact value: a `Fraction`, or a SymPy number if it is not rational.

        Symbols that are left out take the netlist's values.

        >>> import extalg
        >>> extalg.NetworkFunction("1/(1 + s*tau)").evaluate({"s": 3, "tau": 0.1})
        Fraction(10, 13)
        """
        value = self._at_nominal(values, frozenset()).expression()
        return value.to_sympy() if value.rational is None else fraction(value.rational)

    def diff(self, symbol: Any = LAPLACE, order: int = 1) -> Self:
        """The derivative by a symbol.

        >>> import extalg
        >>> extalg.NetworkFunction("R2/(R1 + R2)").diff("R1")
        -R2/(R1^2 + 2*R1*R2 + R2^2)
        """
        name, result = self._symbol(symbol), self
        if not isinstance(order, int) or order < 0:
            raise ExtalgError(f"the order of a derivative is {order!r}: give 0, 1, 2, ...")
        for _ in range(order):
            num, den = result._handy
            slope = Ratio.of(exact(0))
            for inner, rate in rates_of(dict.fromkeys(num.variables + den.variables), name).items():
                change = num.partial(inner) * den - num * den.partial(inner)
                slope = _sum(slope, _product(Ratio(change, _UNIT), Ratio.of(rate)))
            result = self._checked(Ratio(slope.num, slope.den * den * den), self._nominal)
        return result

    def _combine(self, other: Any, operation: Callable[[Ratio, Ratio], Ratio]) -> Any:
        if not isinstance(other, Result):
            try:
                other = Result._of(Ratio.of(exact(other)), {})
            except ExtalgError:
                if isinstance(other, str | float):
                    raise
                return NotImplemented
        return self._joined(other, operation(self._handy, other._handy))

    def _shared_nominal(self, other: Result) -> Nominal:
        return merged(self._nominal, other._nominal)

    def __add__(self, other: Value) -> Any:
        return self._combine(other, _sum)

    def __sub__(self, other: Value) -> Any:
        return self._combine(other, lambda a, b: _sum(a, Ratio(-b.num, b.den)))

    def __rsub__(self, other: Value) -> Any:
        return self._combine(other, lambda a, b: _sum(Ratio(-a.num, a.den), b))

    def __mul__(self, other: Value) -> Any:
        return self._combine(other, _product)

    def __truediv__(self, other: Value) -> Any:
        return self._combine(other, _quotient)

    def __rtruediv__(self, other: Value) -> Any:
        return self._combine(other, lambda a, b: _quotient(b, a))

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> Self:
        return self._of(Ratio(-self._ratio.num, self._ratio.den), self._nominal)

    def __pos__(self) -> Self:
        return self

    def __pow__(self, power: int) -> Any:
        if not isinstance(power, int):
            return NotImplemented
        if power < 0:
            return 1 / self**-power
        if power < 2:
            return self if power else self._of(Ratio(_UNIT, _UNIT), self._nominal)
        half = self ** (power // 2)
        return half * half * self if power % 2 else half * half

    def __bool__(self) -> bool:
        return not identity.vanishes(self._ratio.num)

    def __eq__(self, other: object) -> bool:
        """Whether two results are equal as functions. It raises if that cannot be decided."""
        if not isinstance(other, Result):
            try:
                other = Result._of(Ratio.of(exact(other)), {})
            except ExtalgError:
                return NotImplemented
        first, second = self._ratio, other._ratio
        parts = [*first, *second]
        if not identity.decided(
            identity.is_identity(parts, lambda a, b, c, d: a * d - b * c), parts
        ):
            return False
        if any(part.atoms for part in parts):
            return True
        small = first.within(SMALL) and second.within(SMALL)
        return not small or self._expression() == other._expression()

    def __hash__(self) -> int:
        if any(part.atoms for part in self._ratio):
            return hash_by_values(self._ratio)
        return hash(frozenset(self.symbols) or self._expression())

    def to_sympy(self, symbols: Iterable[Any] = ()) -> Any:
        """One SymPy quotient, collected in powers of s.

        Its symbols carry no assumptions, but for `symbols`, which stand for those of their names.
        """
        result = sympy_export.quotient(*self._expanded)
        own = {x.name: x for x in symbols}
        return (
            result.xreplace({x: own[x.name] for x in result.free_symbols if x.name in own})
            if own
            else result
        )

    def to_latex(self) -> str:
        """LaTeX for math mode, collected in powers of s."""
        return LATEX.quotient(*self._expanded)

    def to_assignments(self) -> str:
        """A sequence of assignments in SymPy's syntax that ends with the result, `H`.

        It has about one line for each node of the diagram, however many the terms.
        """
        ratio = self._lowest if self._trimmed.within(SMALL) else self._trimmed
        lines, (num, den) = straight_line(ratio, SYMPY.polynomial, free_name("t", ratio.symbols))
        lines.append(
            (free_name("H", ratio.symbols & {"H", "H_"}), f"{num}/{den}".removesuffix("/1"))
        )
        return "\n".join(f"{name} = {formula}" for name, formula in lines)

    @property
    def _printable(self) -> bool:
        most = current_limits().printed
        if not self._trimmed.within(50 * most):
            return False
        polys = [part.num for part in self._expanded if part != 1]
        if sum(map(len, polys)) > most:
            return False
        return sum(c.height_bits() for poly in polys for c in poly.coeffs()) <= max(
            200 * most, 400_000
        )

    def __repr__(self) -> str:
        return TEXT.quotient(*self._expanded) if self._printable else self._summary()

    def _repr_latex_(self) -> str | None:
        fits = self._printable and sum(len(part.num) for part in self._expanded) <= 200
        return f"$\\displaystyle {self.to_latex()}$" if fits else None


_UNIT = Diagram.of(exact(1))


def _sum(a: Ratio, b: Ratio) -> Ratio:
    if a.den is b.den or (a.den.expanded is not None and a.den.expanded == b.den.expanded):
        return Ratio(a.num + b.num, a.den)
    return Ratio(a.num * b.den + b.num * a.den, a.den * b.den)


def _product(a: Ratio, b: Ratio) -> Ratio:
    return Ratio(a.num * b.num, a.den * b.den)


def _quotient(a: Ratio, b: Ratio) -> Ratio:
    if identity.vanishes(b.num):
        raise SingularError("division by a function that is identically zero")
    return Ratio(a.num, b.num) if a.den is b.den else Ratio(a.num * b.den, a.den * b.num)
