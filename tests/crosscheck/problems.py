"""Problems so small that every error can be listed. Each has the file that qpcw reads, and what that file means."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Problem:
    """
    Attributes:
        paulis: for a code, its checks in the order that qpcw numbers them.
        sector: for a Stim file, the detectors in the observables' basis.
        noisy: for a circuit without noise, what --noise uniform:0.02 makes of it, by whether its ends are noisy.
        channels: for disjoint noise, the outcomes of each channel, of which at most one occurs.
    """

    file: str
    text: str
    paulis: tuple[str, ...] = ()
    sector: tuple[int, ...] | None = None
    noisy: dict[bool, str] | None = None
    channels: tuple[dict[str, float], ...] = ()


_CHECKS = "MPP X0*X1*X2 X2*X3*X4"
_PLANAR = f"""
R 0 1 2 3 4
{_CHECKS}
TICK
DEPOLARIZE1(0.06) 0 1 2
DEPOLARIZE1(0.02) 3 4
TICK
{_CHECKS}
DETECTOR rec[-2] rec[-4]
DETECTOR rec[-1] rec[-3]
M 0 1 2 3 4
DETECTOR rec[-5] rec[-3] rec[-2]
DETECTOR rec[-4] rec[-3] rec[-1]
OBSERVABLE_INCLUDE(0) rec[-5] rec[-4]
"""
_BARE = """
R 0 1 2
{reset}
TICK
CX 0 1
{gate}
TICK
{ends}
DETECTOR rec[-2]
OBSERVABLE_INCLUDE(0) rec[-1]
"""
_IDEAL, _NOISY = "MPP Z0*Z1*Z2 Z0*Z2", "MPP(0.02) Z0*Z1*Z2\nDEPOLARIZE1(0.02) 0 1 2\nMPP(0.02) Z0*Z2"
_NOISE = {"reset": "X_ERROR(0.02) 0 1 2", "gate": "DEPOLARIZE2(0.02) 0 1\nDEPOLARIZE1(0.02) 2"}
_ERASED = """
R 0 1 2
HERALDED_ERASE(0.2) 0 1 2
DETECTOR rec[-3]
DETECTOR rec[-2]
DETECTOR rec[-1]
M 0 1 2
DETECTOR rec[-3] rec[-2]
DETECTOR rec[-2] rec[-1]
OBSERVABLE_INCLUDE(0) rec[-1]
"""

PROBLEMS = {
    "css": Problem("planar.txt", "XXXII\nIIXXX\nZIZZI\nIZZIZ\n", ("XXXII", "IIXXX", "ZIZZI", "IZZIZ")),
    "not css": Problem("five.txt", "XZZXI\nIXZZX\nXIXZZ\nZXIXZ\n", ("XZZXI", "IXZZX", "XIXZZ", "ZXIXZ")),
    "degenerate": Problem(
        "sides.txt",
        "z_mat =\n1 1 0 0 0 0\n0 1 1 0 0 0\n0 0 0 1 1 0\n0 0 0 0 1 1\nx_mat =\n1 1 1 1 1 1\n",
        ("XXXXXX", "ZZIIII", "IZZIII", "IIIZZI", "IIIIZZ"),
    ),
    "uneven priors": Problem(
        "uneven.dem",
        # The first fault is the likeliest error of its syndrome, and lies in the less likely coset.
        "error(0.2) D0 L0\nerror(0.4) D0 D1\nerror(0.2) D1\nerror(0.4) D0 D2\nerror(0.2) D2\nerror(0.38) D0 D3\n"
        "error(0.21) D3\nerror(0.003) D1 D2 L0\nerror(1e-5) D2 D3\n",
    ),
    "circuit": Problem("planar.stim", _PLANAR, sector=(2, 3)),
    "circuit without noise": Problem(
        "bare.stim",
        _BARE.format(reset="", gate="", ends=_IDEAL),
        noisy={False: _BARE.format(**_NOISE, ends=_IDEAL), True: _BARE.format(**_NOISE, ends=_NOISY)},
    ),
    "disjoint noise": Problem(
        "erased.stim",
        _ERASED,
        channels=({"D0": 0.1, "D0 D3": 0.1}, {"D1": 0.1, "D1 D3 D4": 0.1}, {"D2": 0.1, "D2 D4 L0": 0.1}),
    ),
    "several observables": Problem(
        "two.dem",
        "error(0.03) D0 L1\nerror(0.02) D0 L0 L1\nerror(0.1) D0 D1\nerror(0.06) D1 L0\nerror(0.12) D1 D2\n"
        "error(0.05) D2\nerror(0.01) D2 L1\nerror(0.002) L1\n",
    ),
}
