"""How many doubles make a row of lanes on this machine. No result depends on it."""

import os
import warnings

from numba.core import config
from numba.core.codegen import get_host_cpu_features

_FEATURES = get_host_cpu_features() if config.CPU_FEATURES is None else config.CPU_FEATURES
HAS_AVX2 = "+avx2" in _FEATURES


def _lane_count() -> int:
    """QPCW_LANES if it is set. Otherwise 16, except on AVX2, whose registers sixteen lanes outgrow."""
    wanted = os.environ.get("QPCW_LANES", "")
    if wanted in ("8", "16"):
        return int(wanted)
    if wanted:
        warnings.warn(f"QPCW_LANES must be 8 or 16, but it is '{wanted}'. It is ignored.", stacklevel=1)
    return 8 if HAS_AVX2 and "+avx512f" not in _FEATURES else 16


LANE_COUNT = _lane_count()
