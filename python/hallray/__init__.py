"""Radio-propagation ray tracing for corridors, open areas and buildings.

Bad input raises ValueError, an unwritable folder OSError, and a failed GPU RuntimeError. Reasons
to doubt a result are issued as HallrayWarning.
"""

from ._api import calibrate, channel, compare, fit, inspect, plan, run, start, sweep
from ._arrays import Channel, Map
from ._native import VERSION
from ._result import HallrayWarning, Result

__version__ = VERSION
__all__ = [
    "Channel",
    "HallrayWarning",
    "Map",
    "Result",
    "calibrate",
    "channel",
    "compare",
    "fit",
    "inspect",
    "plan",
    "run",
    "start",
    "sweep",
]
