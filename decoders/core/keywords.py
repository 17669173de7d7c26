"""The arguments with which ldpc and relay-bp build a decoder, so that ours can stand in for theirs."""

from typing import Any, Literal

import numpy as np

from decoders.core.errors import InputError
from decoders.core.options import choice
from decoders.core.problem import DecodingProblem

PRIORS = ("error_priors", "channel_probs", "error_channel", "error_rate")
"""Of ldpc's three, the first that is given counts."""
_MATRICES = ("pcm", "check_matrix")
_WITHOUT_EFFECT = ("omp_thread_count", "random_schedule_seed")

Peer = Literal["ldpc", "relay-bp"]


def read_call(given: Any, second: Any, keywords: dict[str, Any]) -> tuple[DecodingProblem, Peer | None, dict[str, Any]]:
    """The problem, the peer in whose form the call is, and the keywords that are left.

    The second argument is one rate in ldpc, and a prior for each column in relay-bp.
    """
    if second is not None:
        keywords = {"error_priors" if np.ndim(second) else "error_rate": second, **keywords}
    choice("input_vector_type", keywords.get("input_vector_type", "auto"), {"syndrome": ("auto",)})
    priors = [key for key in PRIORS if keywords.get(key) is not None]
    matrices = [matrix for matrix in (given, *map(keywords.get, _MATRICES)) if matrix is not None]
    taken = (*PRIORS, *_MATRICES, *_WITHOUT_EFFECT, "input_vector_type")
    options = {key: value for key, value in keywords.items() if key not in taken}
    if len(matrices) != 1:
        raise InputError("give one check matrix, or a DecodingProblem.")
    if isinstance(matrices[0], DecodingProblem):
        if priors:
            raise InputError("a DecodingProblem has its own priors.")
        return matrices[0], None, options
    if not priors:
        raise InputError("a check matrix needs its priors, as error_channel, error_priors or error_rate.")
    peer: Peer = "relay-bp" if priors[0] == "error_priors" else "ldpc"
    return DecodingProblem(matrices[0], keywords[priors[0]]), peer, options
