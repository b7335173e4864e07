"""Learn the best assignment, route or tree in a network from what is observed on the links in use.

The public names are those in `__init__.pyi`. Each loads on first use, so importing the package is quick.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
__version__ = "0.2.0"
