"""Fleet strategies that best trade risk against readiness."""

__version__ = "0.1.0"
