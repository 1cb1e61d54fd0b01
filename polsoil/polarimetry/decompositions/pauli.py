"""The Pauli decomposition: the diagonal of the coherency matrix (van Zyl and Kim 2010, 3.3.1)."""

from polsoil._arrays import Array
from polsoil._kernels import kernel
from polsoil.polarimetry.decompositions import kernels as k


@kernel
def _pauli(c: Array, out: Array, flags: Array) -> None:
    for n in range(len(c)):
        m = k.upper(c, n)
        if not k.is_empty(m, out, flags, n):
            t = k.coherency(m)
            out[n, 0], out[n, 1], out[n, 2] = t[0], t[1], t[2]
            flags[n] = k.NEGATIVE_POWER * (min(t[0], t[1], t[2]) < -k.ROUNDING * (t[0] + t[1] + t[2]))


def pauli(covariance: Array) -> k.Parts:
    return k.run(_pauli, covariance, k.POWERS)
