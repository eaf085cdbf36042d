"""The versions of what is installed."""

from importlib.metadata import PackageNotFoundError, version


def installed_version(name: str) -> str:
    try:
        return version(name)
    except PackageNotFoundError:  # Run straight from a checkout.
        return "not installed"
