"""The flooding schedule over a batch: a lane that finishes takes the next syndrome at once."""

import math
from typing import NamedTuple

import numpy as np

from decoders.arrays import Flags, Floats, Integers, Packed
from decoders.kernels.bits import lowest_bit
from decoders.kernels.check_update import update_checks
from decoders.kernels.float_mode import flush_to_zero, restore_mode
from decoders.kernels.jit import compiled, inlined
from decoders.kernels.keyed_random import derive, derive_from_row, uniform
from decoders.kernels.lanes import ALL_LANES, WIDTH, greater, lane_word, load, select, splat, store
from decoders.kernels.spa_state import TannerGraph, Workspace
from decoders.kernels.variable_update import CLAMP, update_reweighted_variables, update_variables

PLAIN, REWEIGHT_PRIORS, REWEIGHT_CHECKS = range(3)


class Reweighting(NamedTuple):
    """Which quantities get a random factor from [low, high), and the key of the draws."""

    mode: int = PLAIN
    low: float = 1.0
    high: float = 1.0
    seed: int = 0
    trial: int = 0


class RoundingBound(NamedTuple):
    """A ratio is trusted beyond floor + drift from 1. Each iteration, drift -> growth * drift + step."""

    growth: float
    step: float
    floor: float


class Outputs(NamedTuple):
    """One row a shot. `pseudocodewords` has no rows when they are not wanted."""

    corrections: Packed
    iterations: Integers
    converged: Flags
    sensitive: Flags
    pseudocodewords: Floats
    unconverged_only: bool
    """Leave the pseudocodewords of converged shots unwritten."""


@inlined
def _load_syndrome(work: Workspace, lane: int, syndromes: Packed, shot: int) -> None:
    for word in range(syndromes.shape[1]):
        remaining = syndromes[shot, word]
        while remaining:
            work.syndrome_masks[64 * word + lowest_bit(remaining)] |= 1 << lane
            remaining &= remaining - 1


@inlined
def _draw_weights(graph: TannerGraph, work: Workspace, lane: int, reweighting: Reweighting, key: int) -> None:
    low, span = reweighting.low, reweighting.high - reweighting.low
    if reweighting.mode == REWEIGHT_CHECKS:
        for check in range(len(work.lane_weights)):
            work.lane_weights[check, lane] = low + span * uniform(key, check)
        return
    for column in range(len(graph.column_priors)):
        prior = graph.column_priors[column] ** (low + span * uniform(key, column))
        prior = max(min(prior, CLAMP), 1 / CLAMP)
        work.lane_priors[column, lane] = prior
        for slot in range(graph.column_starts[column], graph.column_starts[column + 1]):
            work.messages[graph.column_edges[slot], lane] = prior


@inlined
def _unsatisfied_lanes(graph: TannerGraph, work: Workspace, active: int) -> int:
    unsatisfied = 0
    for check in range(len(work.syndrome_masks)):
        parity = int(work.syndrome_masks[check])
        for edge in range(graph.check_starts[check], graph.check_starts[check + 1]):
            parity ^= work.decision_masks[graph.edge_columns[edge]]
        unsatisfied |= parity & active
        if unsatisfied == active:
            break
    return unsatisfied


@inlined
def _write_pseudocodeword(work: Workspace, lane: int, outputs: Outputs, shot: int) -> None:
    for column in range(len(work.beliefs)):
        ratio = min(work.beliefs[column, lane], CLAMP)
        outputs.pseudocodewords[shot, column] = ratio / (1 + ratio)


@compiled
def flood(
    graph: TannerGraph,
    work: Workspace,
    syndromes: Packed,
    max_iter: int,
    reweighting: Reweighting,
    bound: RoundingBound,
    outputs: Outputs,
) -> None:
    """Run the SPA on each syndrome until its hard decision matches, or for `max_iter` iterations."""
    keep_beliefs = len(outputs.pseudocodewords) > 0
    own_priors = reweighting.mode == REWEIGHT_PRIORS
    if reweighting.mode == REWEIGHT_CHECKS:
        for column in range(len(graph.column_priors)):
            store(work.lane_priors, column, splat(math.log2(graph.column_priors[column])))
    trial_key = derive(derive(0, reweighting.seed), reweighting.trial)
    lane_shots = np.empty(WIDTH, np.int64)
    drift = splat(0.0)
    next_shot = active = sensitive = clamped = 0
    free = ALL_LANES
    # Whatever underflows is about to be clamped, so flushing it changes no message.
    previous_mode = flush_to_zero()
    while True:
        if free:
            for check in range(len(work.syndrome_masks)):
                work.syndrome_masks[check] &= ~free
        vacant = free
        while vacant and next_shot < len(syndromes):
            lane = lowest_bit(vacant)
            vacant &= vacant - 1
            _load_syndrome(work, lane, syndromes, next_shot)
            if reweighting.mode != PLAIN:
                _draw_weights(graph, work, lane, reweighting, derive_from_row(trial_key, syndromes, next_shot))
            lane_shots[lane] = next_shot
            active |= 1 << lane
            next_shot += 1
        if not active:
            restore_mode(previous_mode)
            return

        update_checks(graph, work, vacant if own_priors else free)
        drift = select(free, splat(0.0), drift) * splat(bound.growth) + splat(bound.step)
        if reweighting.mode == REWEIGHT_CHECKS:
            update_reweighted_variables(graph, work)
        else:
            sensitive = (sensitive | clamped) & ~free
            margin, saturated, clamped = update_variables(graph, work, own_priors, keep_beliefs)
            sensitive |= saturated | ~greater(margin, drift + splat(bound.floor))
        iterations = select(free, splat(1.0), load(work.iterations, 0) + splat(1.0))
        store(work.iterations, 0, iterations)

        unsatisfied = _unsatisfied_lanes(graph, work, active)
        finished = active & (~unsatisfied | greater(iterations, splat(max_iter - 0.5)))
        active &= ~finished
        free = ALL_LANES & ~active
        while finished:
            lane = lowest_bit(finished)
            finished &= finished - 1
            shot = lane_shots[lane]
            for word in range(outputs.corrections.shape[1]):
                outputs.corrections[shot, word] = lane_word(work.decision_masks, word, lane)
            outputs.iterations[shot] = work.iterations[0, lane]
            outputs.converged[shot] = not (unsatisfied >> lane) & 1
            outputs.sensitive[shot] = (sensitive >> lane) & 1
            if keep_beliefs and not (outputs.unconverged_only and outputs.converged[shot]):
                _write_pseudocodeword(work, lane, outputs, shot)
