"""Exact symbolic analysis of linear circuits, by wedge products over FLINT.

>>> import extalg
>>> circuit = extalg.parse("V1 in 0 AC 1\\nR1 in out 4.7k\\nC1 out 0 100n")
>>> extalg.transfer(circuit.symbolic(), "V1", "V(out)")
1/(1 + C1*R1*s)
"""

import lazy_loader

from extalg.pickling import keep_former_modules as _keep_former_modules

__version__ = "0.1.0"

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)

_keep_former_modules()
