"""Network functions as text for a terminal."""

import textwrap

from extalg.algebra.expression import Expression
from extalg.algebra.function import NetworkFunction
from extalg.algebra.printing import SYMPY, TEXT

WIDTH = 100


def written(name: str, function: NetworkFunction, form: str = "text") -> str:
    """`name = function`, on as many lines as it needs, or the function alone in another form."""
    if form == "sympy":
        return SYMPY.quotient(*function._expanded)
    if form == "latex":
        return function.to_latex()
    if form == "assignments":
        return function.to_assignments()
    if not function._printable:
        return f"{name} = {function}"
    if len(line := f"{name} = {function}") <= WIDTH:
        return line
    num, den = function._expanded
    return f"{name} = N/D\n\n{_by_powers('N', num)}\n\n{_by_powers('D', den)}"


def _by_powers(name: str, polynomial: Expression) -> str:
    """One paragraph for each power of s, broken only before a sign."""
    lines = []
    for k, group in enumerate(TEXT.groups(polynomial) or ["0"]):
        sign = "=" if not k else "-" if group[0] == "-" else "+"
        text = (
            (group.removeprefix("-") if k else group).replace(" + ", " +\0").replace(" - ", " -\0")
        )
        lines += textwrap.wrap(
            text,
            WIDTH,
            initial_indent=f"{' ' if k else name} {sign} ",
            subsequent_indent=" " * 6,
            break_long_words=False,
            break_on_hyphens=False,
        )
    return "\n".join(lines).replace("\0", " ")
