"""Where the example configs and the systemd units are, in a wheel or in a checkout."""

from pathlib import Path


def bundled(relative: str) -> Path:
    """The path of a shipped file, such as ``config/plans/st-9.toml``."""
    package = Path(__file__).parent
    in_wheel = package / "bundled"
    return (in_wheel if in_wheel.is_dir() else package.parent) / relative
