"""Moves the nodes of a drawn graph until none hides another or sits on an edge. Edges are about 1 long."""

import numpy as np

from decoders.core.arrays import Floats, Integers

NODE_GAP, EDGE_GAP = 0.75, 0.38
_MOST_NODES, _ROUNDS, _TRIES = 120, 40, 32


def _to_segments(points: Floats, starts: Floats, ends: Floats) -> Floats:
    along = ends - starts
    share = ((points - starts) * along).sum(axis=-1) / ((along**2).sum(axis=-1) + 1e-12)
    return np.asarray(np.linalg.norm(points - starts - share.clip(0, 1)[..., None] * along, axis=-1))


def _side(points: Floats, starts: Floats, ends: Floats) -> Floats:
    along, out = ends - starts, points - starts
    return along[..., 0] * out[..., 1] - along[..., 1] * out[..., 0]


def _shortfall(distances: Floats, gap: float) -> Floats:
    return np.asarray(np.maximum(0, 1 - distances / gap).reshape(len(distances), -1).sum(axis=1))


def _costs(places: Floats, edges: Integers, node: int, spots: Floats) -> tuple[Floats, Floats]:
    """With the node at each spot: how much is hidden, and how untidy its edges are."""
    own = (edges == node).any(axis=1)
    neighbours, (starts, ends) = edges[own].sum(axis=1) - node, places[edges[~own].T]
    others, here = np.delete(np.arange(len(places)), node), spots[:, None]
    near, far = here[:, None], places[neighbours][:, None]
    passed = np.where(others == neighbours[:, None], np.inf, _to_segments(places[others], near, far))
    hidden = 2 * _shortfall(np.linalg.norm(here - places[others], axis=-1), NODE_GAP)
    hidden += _shortfall(_to_segments(here, starts, ends), EDGE_GAP) + _shortfall(passed, EDGE_GAP)
    crossed = (_side(near, starts, ends) * _side(far, starts, ends) < -1e-9) & (
        _side(starts, near, far) * _side(ends, near, far) < -1e-9
    )
    stretch = ((np.linalg.norm(here - places[neighbours], axis=-1) - 1) ** 2).sum(axis=1)
    return hidden, crossed.sum(axis=(1, 2)) + stretch


def untangled(places: Floats, edges: Integers) -> Floats:
    """`edges` holds pairs of rows of `places`. A drawing that hides nothing, or a large one, stays as it is."""
    nodes, places, rng = range(len(places)), places.copy(), np.random.default_rng(0)
    if len(places) > _MOST_NODES or not any(_costs(places, edges, node, places[[node]])[0] for node in nodes):
        return places
    for progress in np.linspace(0, 1, _ROUNDS):
        for node in nodes:
            steps = rng.normal(size=(_TRIES, 2)) * rng.uniform(0, 1.6 - 1.4 * progress, (_TRIES, 1))
            spots = np.vstack([places[node], places[node] + steps])
            hidden, untidy = _costs(places, edges, node, spots)
            places[node] = spots[np.argmin((0.5 + 8 * progress) * hidden + untidy)]
    return places
