"""Libraries that are installed only on request, as extras."""

from importlib import import_module
from types import ModuleType

from station.errors import InputError


def require(module: str, extra: str, purpose: str) -> ModuleType:
    """Import `module`, or refuse with the command that installs `extra`. `purpose` begins the message."""
    try:
        return import_module(module)
    except ImportError as error:
        cause = f"{error.name} is not installed" if isinstance(error, ModuleNotFoundError) else str(error)
        raise InputError(
            f'{purpose} needs the "{extra}" extra ({cause}). Install pumpstation again with it. From its folder, that '
            f'is: pip install ".[{extra}]"'
        ) from None
