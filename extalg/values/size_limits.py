"""The size limits, as users set them."""

from collections.abc import Iterator
from contextlib import contextmanager

from extalg.budget import limited
from extalg.values.arguments import whole_number
from extalg.values.exact import Value


@contextmanager
def limits(*, terms: Value = None, nodes: Value = None, printed: Value = None) -> Iterator[None]:
    """Change the size limits inside a `with` block, for this thread alone.

    Each is a positive whole number, such as 5000, 1e8 or "20k". One that is left out stays.

    Parameters
    ----------
    terms : the most terms of an expanded polynomial, at first 10,000,000. Work that needs more
        raises a `LimitError`.
    nodes : the same for the nodes of a wedge diagram, at first 2,000,000.
    printed : the most terms that `print` shows before it gives a summary instead, at first 2,000.

    Examples
    --------
    >>> import extalg
    >>> with extalg.limits(printed=2):
    ...     print(extalg.Polynomial("a + b + c"))
    <polynomial of 3 terms in 3 symbols>
    """
    given = {"terms": terms, "nodes": nodes, "printed": printed}
    changes = {
        name: whole_number(value, f"the limit on {name}", 1)
        for name, value in given.items()
        if value is not None
    }
    with limited(**changes):
        yield
