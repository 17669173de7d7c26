"""The arguments with which ldpc and relay-bp build a decoder, so that ours can stand in for theirs."""

from typing import Any

from decoders.core.errors import InputError
from decoders.core.options import choice
from decoders.core.problem import DecodingProblem

PRIORS = ("error_priors", "error_channel", "channel_probs", "error_rate")
_MATRICES = ("pcm", "check_matrix")
_WITHOUT_EFFECT = ("omp_thread_count", "random_schedule_seed")


def problem_from(given: Any, error_priors: Any, keywords: dict[str, Any]) -> DecodingProblem:
    """From a `DecodingProblem` alone, or from a check matrix and one keyword for its priors."""
    keywords = {key: value for key, value in {"error_priors": error_priors, **keywords}.items() if value is not None}
    choice("input_vector_type", keywords.pop("input_vector_type", "auto"), {"syndrome": ("auto",)})
    if unknown := [key for key in keywords if key not in (*PRIORS, *_MATRICES, *_WITHOUT_EFFECT)]:
        raise TypeError(f"unexpected keyword argument '{unknown[0]}'. docs/decoders.md lists the options.")
    priors = [keywords[key] for key in PRIORS if key in keywords]
    matrices = [matrix for matrix in (given, *map(keywords.get, _MATRICES)) if matrix is not None]
    if len(matrices) != 1:
        raise InputError("give one check matrix, or a DecodingProblem.")
    if isinstance(matrices[0], DecodingProblem):
        if priors:
            raise InputError("a DecodingProblem has its own priors.")
        return matrices[0]
    if not priors:
        raise InputError("a check matrix needs its priors, as error_channel, error_priors or error_rate.")
    return DecodingProblem(matrices[0], priors[0])  # As in ldpc, a channel goes before a rate.
