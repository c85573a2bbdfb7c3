"""The limit of a quotient as symbols grow without bound: that of its leading coefficients."""

from collections.abc import Mapping

from extalg.diagrams import identity
from extalg.diagrams.ratio import Ratio
from extalg.errors import ExtalgError, SingularError, listing


def limit(ratio: Ratio, variable: str, name: str) -> Ratio:
    """As one variable grows. `name` is what the user calls it."""
    for atom in ratio.num.atoms + ratio.den.atoms:
        if variable in atom.symbols:
            raise ExtalgError(
                f"it is not a polynomial in {name}, because of {atom}: use a symbol for that"
            )
    above, below = (identity.degree(part, variable) for part in ratio)
    if above > below:
        raise SingularError(
            f"the function grows without bound with {name}: take the limit of its inverse"
        )
    return Ratio(*(part.select({variable: below}) for part in ratio))


def joint_limit(ratio: Ratio, growing: Mapping[str, str]) -> Ratio:
    """As the variables of several names grow, in one order and in the reverse, which must agree."""
    forwards = backwards = ratio
    for name in growing:
        forwards = limit(forwards, growing[name], name)
    if len(growing) > 1:
        for name in reversed([*growing]):
            backwards = limit(backwards, growing[name], name)
        if not identity.is_identity([*forwards, *backwards], lambda a, b, c, d: a * d - b * c):
            raise ExtalgError(
                f"the limit depends on which of {listing(growing)} grows faster: use limit, which "
                "takes them in your order"
            )
    return forwards
