"""A simulator of ERCOT. Each module is one business process, and registers its own handlers."""

import importlib
import pkgutil

from txset.engine import Role

ercot = Role("ercot")

for _module in pkgutil.iter_modules(__path__):
    importlib.import_module(f"{__name__}.{_module.name}")
