"""Just-in-time scheduling on unrelated parallel machines: makespan against weighted earliness-tardiness.

The public API is `__all__`, and `__init__.pyi` says where each name lives. A name is imported on first use, which keeps
the commands quick to start. docs/architecture.md is the way into the code.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
