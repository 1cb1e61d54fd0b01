"""Arrays in the compact form that the page's script unpacks."""

import base64
import zlib
from typing import Any

import numpy as np

from polsoil._arrays import Array


def packed(values: Array, lowest: float, step: float, bytes_each: int) -> dict[str, Any]:
    """Store values as whole steps above `lowest`. The largest count stands for NaN."""
    kind = np.dtype(f"<u{bytes_each}")
    missing = int(np.iinfo(kind).max)
    counts = np.rint((np.asarray(values, np.float32) - lowest) / step).clip(0, missing - 1)
    compressed = zlib.compress(np.nan_to_num(counts, nan=missing).astype(kind).tobytes(), level=1)
    return {
        "lowest": lowest,
        "step": step,
        "bytesEach": bytes_each,
        "missing": missing,
        "base64": base64.b64encode(compressed).decode(),
    }
