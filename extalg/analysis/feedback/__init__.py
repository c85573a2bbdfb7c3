"""Return differences, of one loop and of several, and margins."""

from extalg.pickling import former_name

__getattr__ = former_name  # in the first release this was a module, and pickles name it
