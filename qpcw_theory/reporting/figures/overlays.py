"""Several results on one axes. They are drawn again together, so that units, names and limits fit them all."""

import copy
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from matplotlib.axes import Axes

from decoders.core.errors import InputError


@dataclass(frozen=True)
class Layer:
    """`items` are points of rates, or an enumeration. Only layers with the same `together` can share axes."""

    items: Sequence[Any]
    alone: Callable[[Axes, Sequence[Any]], None]
    together: Callable[[Axes, Sequence[Any]], None] | None = None

    def called(self, name: Callable[[str], str]) -> "Layer":
        items = list(map(copy.copy, self.items))
        for item in items:
            vars(item)["setting"] = replace(item.setting, code=name(item.setting.code))
        return replace(self, items=items)

    @property
    def curves(self) -> set[tuple[str, str]]:
        return {(item.setting.code, item.setting.decoder) for item in self.items}


def add_layer(axes: Axes, layer: Layer) -> None:
    layers, artists = vars(axes).get("qpcw_layers", ([], set()))
    if not (artists := artists & set(axes.get_children())):  # The user may have cleared the axes.
        layers = []
    if any(other.together is None or other.together is not layer.together for other in layers):
        raise InputError(
            "these axes hold another kind of plot. Rates can share axes with rates, and counts with counts."
        )
    if any(other.curves & layer.curves for other in layers):
        layer = layer.called(lambda code: f"{code} #{len(layers) + 1}")
    items = [item for each in (*layers, layer) for item in each.items]
    if layers and len({item.setting.axis for item in items if item.setting.noise}) > 1:
        raise InputError("one result runs over p and the other over a scale, so they cannot share axes.")
    for artist in artists:
        artist.remove()
    axes.containers[:] = [each for each in axes.containers if not artists & set(each.get_children())]
    if layers:
        axes.set_autoscale_on(True)
    others = set(axes.get_children())
    (layer.together if layers and layer.together else layer.alone)(axes, items)
    vars(axes)["qpcw_layers"] = [*layers, layer], set(axes.get_children()) - others
