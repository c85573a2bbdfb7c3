"""The exterior product over FLINT's multivariate polynomials, with blades as bitmasks."""

from flint import fmpq_mpoly_ctx

from extalg.backends import Blades
from extalg.budget import current_limits
from extalg.errors import LimitError


def crossings(left: int, right: int) -> int:
    """How many swaps bring the generators of left ∧ right into rising order."""
    count = 0
    while right:
        lowest = right & -right
        count += (left & -lowest).bit_count()
        right ^= lowest
    return count


def wedge(left: Blades, right: Blades, required: int = 0) -> Blades:
    limits = current_limits()
    pairs = [(a, b) for b in right for a in left if not a & b and (a | b) & required == required]
    work = sum(len(left[a]) * len(right[b]) for a, b in pairs)
    if work > 3 * limits.terms or len(pairs) > limits.nodes:
        raise LimitError(
            f"a wedge product would form {work:,} terms from {len(pairs):,} pairs of blades, past "
            f"the limits ({3 * limits.terms:,} and {limits.nodes:,}): use fewer symbols, or raise "
            "them with extalg.limits(terms=..., nodes=...)"
        )
    result: Blades = {}
    for a, b in pairs:
        term = left[a] * (-right[b] if crossings(a, b) & 1 else right[b])
        result[a | b] = result[a | b] + term if a | b in result else term
    return {blade: value for blade, value in result.items() if value}


class Algebra:
    def __init__(self, context: fmpq_mpoly_ctx, dimension: int) -> None:
        """Bitmasks need no preparation."""

    def from_blades(self, blades: Blades) -> Blades:
        return blades

    to_blades = from_blades

    def wedge(self, left: Blades, right: Blades, required: int = 0) -> Blades:
        return wedge(left, right, required)
