"""Keeps the service from loading parts of its packages that it never calls: a Pi Zero has 512 MB."""

import sys
from importlib import import_module
from importlib.util import find_spec, module_from_spec


def leave_out_unused() -> None:
    """For the service's own process, before anything else of it is imported."""
    from pydantic import BaseModel

    BaseModel.model_config["defer_build"] = True  # most models are never used alone, and need no validator
    # FastAPI loads all of pydantic 1 only to see that no model is of it, and does without if it cannot.
    sys.modules.setdefault("pydantic.v1", None)  # type: ignore[arg-type]
    _put_off("uvicorn", Config="uvicorn.config")  # the rest is its command line and its supervisors
    _put_off("logging.config")  # uvicorn's, for a file of log settings
    _put_off("html")  # Starlette's, for its debugging page
    _put_off("urllib.request")  # paho's, for a SOCKS proxy


def _put_off(name: str, **homes: str) -> None:
    """Run a module only when something in it is used. `homes` gives names that it takes from elsewhere.

    The standard LazyLoader will not do, since an `import` statement alone sets it off.
    """
    if name in sys.modules or not (spec := find_spec(name)) or not (loader := spec.loader):
        return
    module = sys.modules[name] = module_from_spec(spec)

    def attribute(wanted: str) -> object:
        if wanted in homes:
            return getattr(import_module(homes[wanted]), wanted)
        if wanted.startswith("__") and wanted != "__version__":  # `inspect` asks every module for these
            raise AttributeError(wanted)
        del vars(module)["__getattr__"]
        loader.exec_module(module)
        return getattr(module, wanted)

    vars(module)["__getattr__"] = attribute
    package, _, child = name.rpartition(".")
    if package:
        setattr(sys.modules[package], child, module)
