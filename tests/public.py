"""Every public call, and a way to try one with arguments that a user might give by mistake."""

import inspect
import warnings

import extalg


def _members(name, kind):
    for member in dir(kind):
        value = inspect.getattr_static(kind, member)
        value = getattr(value, "__func__", None) or getattr(value, "func", None) or value
        ours = str(getattr(getattr(value, "fget", value), "__module__", "")).startswith("extalg")
        inherited = issubclass(kind, extalg.Element) and kind is not extalg.Element
        if ours and not member.startswith("_") and not inherited:
            if isinstance(value, property) or inspect.isfunction(value):
                yield f"{name}.{member}", getattr(kind, member)


PUBLIC = {name: getattr(extalg, name) for name in extalg.__all__ if name != "Value"}
PUBLIC |= {
    member: value
    for name, kind in PUBLIC.items()
    if isinstance(kind, type)
    for member, value in _members(name, kind)
}


def parameters(call):
    if not callable(call) or (isinstance(call, type) and issubclass(call, Exception)):
        return []
    return [p for p in inspect.signature(call).parameters.values() if p.name != "self"]


def mistakes():
    circuit = extalg.parse("V1 in 0 AC 1\nR1 in out 1k\nC1 out 0 1u")
    function = extalg.transfer(circuit.symbolic())
    plain = [None, "nonsense", "", -1, 0, 2.5, float("nan"), True, [], ["R1"], [[1], 2], {"R1": 1}]
    return [*plain, object(), len, circuit, function, circuit["R1"]]


def crashes(call, **good):
    """The mistakes that end in anything but a result or an `ExtalgError`.

    `good` has a working value for each argument without a default; for `*names`, a tuple.
    """
    found = []

    def attempt(arguments):
        listed = parameters(call)
        starred = next((k for k, p in enumerate(listed) if p.kind is p.VAR_POSITIONAL), -1)
        keywords = dict(arguments)
        positional = [keywords.pop(p.name) for p in listed[: max(starred, 0)]]
        positional += keywords.pop(listed[starred].name, ()) if starred >= 0 else ()
        result = call(*positional, **keywords)
        if inspect.isgenerator(result):
            next(result, None)
        elif hasattr(result, "__enter__"):
            with result:
                pass

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", extalg.ExtalgWarning)
        attempt(good)
        for parameter in parameters(call):
            for mistake in mistakes():
                value = (mistake,) if parameter.kind is parameter.VAR_POSITIONAL else mistake
                try:
                    attempt(good | {parameter.name: value})
                except extalg.ExtalgError:
                    pass
                except Exception as error:
                    found.append(f"{parameter.name}={mistake!r}: {error!r}")
    return found
