"""The wires company. Each module is one business process, and registers its own handlers."""

import importlib
import pkgutil

from txset.engine import Role

from ..duties import keep_duties

tdsp = Role("tdsp")
keep_duties(tdsp)

for _module in pkgutil.iter_modules(__path__):
    importlib.import_module(f"{__name__}.{_module.name}")
