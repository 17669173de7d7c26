"""The single arguments that several commands share. `option_groups` has those that go together."""

from pathlib import Path
from typing import Annotated, TypeAlias

from typer import Argument, Option

_CODE = (
    "A built-in such as toric:5, steane or bb:144, a file, hgp:FILE for a hypergraph product, or polynomials as in "
    "bb:l=12,m=6,a=x^3+y+y^2,b=y^3+x+x^2."
)
_DECODER = (
    "spa, min-sum, bp-osd, relay, rr-spa, imr-spa, pcwd, lp-pcwd, ml-nd, ml-star, ml, osd-search, pruned-ml, ldpc-bp, "
    "ldpc-osd, ldpc-lsd, matching, tesseract, sinter:NAME or file.py:name, for a factory or a sinter decoder. "
    "Options follow a colon: "
    "spa:max_iter=50. spa unless given, or none, which predicts no flip, if every detector is post-selected."
)

Code: TypeAlias = Annotated[str | None, Argument(metavar="[CODE]", help=_CODE, show_default=False)]
Codes: TypeAlias = Annotated[list[str] | None, Argument(metavar="[CODE]...", help=_CODE, show_default=False)]

Decoder: TypeAlias = Annotated[str | None, Option("--decoder", metavar="D", help=_DECODER)]
Decoders: TypeAlias = Annotated[
    list[str] | None, Option("--decoder", metavar="D", help=_DECODER + " Repeat for several.")
]
P: TypeAlias = Annotated[
    float | None,
    Option("--p", metavar="P", help="The strength of the noise; 0.01 unless given, and 0.001 on a circuit."),
]
Ps: TypeAlias = Annotated[
    list[float] | None,
    Option(
        "--p",
        metavar="P",
        help="The strength of the noise; 0.01 unless given, and 0.001 on a circuit. Repeat for several.",
    ),
]
Criterion: TypeAlias = Annotated[
    str | None,
    Option(
        "--criterion",
        metavar="coset|exact",
        help="With exact, any nonzero residual fails. The default is coset, but exact for ml-nd.",
    ),
]
Errors: TypeAlias = Annotated[
    str | None,
    Option(
        "--errors", metavar="pauli|binary|x|z", help="pauli unless given: Y has weight 1. In binary it has weight 2."
    ),
]
Certify: TypeAlias = Annotated[bool, Option("--certify", help="Judge spa or min-sum in exact arithmetic.")]
MaxShots: TypeAlias = Annotated[
    int | None, Option("--max-shots", metavar="N", help="Shots a point: 100,000, or 100 million with --max-failures.")
]
MaxFailures: TypeAlias = Annotated[
    int | None, Option("--max-failures", metavar="N", help="End a point once every decoder has failed this often.")
]
TimeLimit: TypeAlias = Annotated[
    float, Option("--time-limit", metavar="SECONDS", help="Then leave the answer as proven bounds.")
]

Plot: TypeAlias = Annotated[
    Path | None, Option("--plot", metavar="FILE", help="Draw the result as .svg, .png or .pdf.")
]
Force: TypeAlias = Annotated[bool, Option("--force", help="Let an output replace a file that qpcw did not write.")]
Junit: TypeAlias = Annotated[Path | None, Option("--junit", metavar="FILE", help="Write JUnit XML.")]
Scales: TypeAlias = Annotated[
    list[float] | None,
    Option("--scale", metavar="S", help="For a Stim file, multiply every prior. Repeat for several."),
]
Precision: TypeAlias = Annotated[
    float | None,
    Option("--precision", metavar="R", help="Go on until the 95% interval is within a factor 1 + R of the rate."),
]
PrecisionTimeLimit: TypeAlias = Annotated[
    float | None, Option("--time-limit", metavar="SECONDS", help="With --precision: then leave it unconfirmed.")
]
GapCurve: TypeAlias = Annotated[
    bool, Option("--gap-curve", help="Give the rate against the shots discarded by the gap; --plot draws it.")
]
