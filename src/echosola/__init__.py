"""Reverberation mapping of active galactic nuclei by the SOLA method.

The names in ``__all__`` are the public interface. Submodules are private.
"""

import lazy_loader

from echosola.base.version import __version__ as __version__

# __init__.pyi lists the names. They load on first use, so that the command starts without NumPy.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
