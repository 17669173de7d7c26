"""BP+OSD (Panteleev and Kalachev; Roffe et al.), with the corrections of ldpc's."""

from collections.abc import Iterator, Mapping
from typing import Any, ClassVar, cast

import numpy as np
from numpy.typing import ArrayLike

from decoders.bp.arithmetic import DOUBLES_ARITHMETIC, Arithmetic, integer_revision
from decoders.bp.bp_decoder import BpDecoder, LaterStage, StagedDecoder
from decoders.bp.engine import Outputs
from decoders.bp.min_sum import MINIMUM_SUM, SCHEDULES, MinSumDecoder
from decoders.bp.spa import SpaDecoder
from decoders.core.arrays import Bits, BitsLike, Flags, Floats, Integers, Packed, pack, word_count
from decoders.core.c_library import scalar_logs
from decoders.core.errors import InputError, require_integer
from decoders.core.keywords import Peer
from decoders.core.options import choice
from decoders.core.problem import DecodingProblem
from decoders.core.stand_in import StandIn, require_no_others, takes_peer_calls, with_ldpc_defaults
from decoders.core.traits import Traits
from decoders.osd.candidates import Search, search_scratch, solve
from decoders.osd.close_orders import close_runs, order_counts, write_ranks
from decoders.osd.elimination import elimination, rank_of
from decoders.osd.ordering import sorter

BP_METHODS = {"minimum_sum": MINIMUM_SUM, "product_sum": ("prod_sum", "ps", "prod sum")}
OSD_METHODS = {"osd_0": ("osd0",), "osd_cs": ("cs", "combination_sweep"), "osd_e": ("e", "exhaustive")}
MAX_EXHAUSTIVE_ORDER = 24
_MOST_ORDERS, _RANKS_AT_ONCE = 256, 2**21


class OrderedStatistics(LaterStage):
    """Solves for the syndrome on the columns that BP finds likeliest. Equal beliefs go by index."""

    def __init__(self, problem: DecodingProblem, method: str, order: int, *, beliefs_are_ratios: bool = False) -> None:
        method = choice("osd_method", method, OSD_METHODS)
        require_integer("osd_order", order, 0)
        if order and method == "osd_0":
            raise InputError(
                f"osd_order={order} needs a method that searches, but osd_method is osd_0. "
                "Add osd_method=osd_cs or osd_method=osd_e."
            )
        self._checks = problem.sparse_checks
        rank, costs = rank_of(self._checks), scalar_logs(1 / problem.priors)
        order, equal = min(int(order), problem.num_columns - rank), len(np.unique(costs)) <= 1
        if method == "osd_e":
            require_integer("osd_order of osd_e, which tries 2^order solutions,", order, 0, MAX_EXHAUSTIVE_ORDER)
        costs = np.ones_like(costs) if equal else costs
        self.has_equal_costs = equal
        least = float(costs.min(initial=np.inf))
        self._search = Search(rank, order, method == "osd_e", costs, least, equal, beliefs_are_ratios)

    def finish(self, syndromes: Packed, outputs: Outputs) -> None:
        self.solve(syndromes, outputs.beliefs, outputs.converged, outputs.corrections)

    def solve(self, syndromes: Packed, beliefs: Floats, skipped: Flags, corrections: Packed) -> None:
        """Write the corrections of the shots that are not `skipped`."""
        if not skipped.all():
            work, sort = elimination(self._checks, self._search.order), sorter(self._checks.shape[1])
            solve(
                self._checks,
                self._search,
                work,
                sort,
                syndromes,
                beliefs.view(np.int64),
                skipped,
                corrections,
                search_scratch(corrections.shape[1]),
            )


class BpOsdDecoder(StagedDecoder, StandIn):
    """BP, and OSD wherever it does not converge. The options are ldpc's, and the defaults the setting of most papers.

    Args:
        bp_method: "minimum_sum", or "product_sum", which is our SPA and agrees with ldpc's only up to rounding.
        osd_method: "osd_0"; "osd_cs", which tries each free column and each pair of the first `osd_order`; or
            "osd_e", which tries every set of the first `osd_order`. An order past n - rank means n - rank.
        dtype: of min-sum. That, and a check matrix in place of the problem, are as in `MinSumDecoder`.

    >>> BpOsdDecoder.from_check_matrix([[1, 1]], osd_method="osd_cs", osd_order=10).decode([1]).tolist()
    [1, 0]
    """

    ranges = ("ms_scaling_factor=0.3..1.0", "max_iter=2..100", "osd_order=0..60", "schedule=parallel,serial")
    traits = Traits(iterates=True, lists_ties=True)
    option_words: ClassVar = MinSumDecoder.option_words
    unlisted_options = MinSumDecoder.unlisted_options

    @classmethod
    def defaults_given(cls, options: Mapping[str, Any]) -> dict[str, Any]:
        """OSD-0 has no order, and product-sum no factor."""
        is_spa = choice("bp_method", options.get("bp_method", "minimum_sum"), BP_METHODS) == "product_sum"
        is_plain = choice("osd_method", options.get("osd_method", "osd_cs"), OSD_METHODS) == "osd_0"
        return ({"ms_scaling_factor": 1.0} if is_spa else {}) | ({"osd_order": 0} if is_plain else {})

    @classmethod
    def revision_with(cls, options: Mapping[str, Any]) -> int:
        return integer_revision(options)

    @classmethod
    def peer_options(cls, peer: Peer, problem: DecodingProblem, options: dict[str, Any]) -> dict[str, Any]:
        """relay-bp has no BP+OSD."""
        if peer != "ldpc":
            return options
        return {"osd_method": "osd_0", "osd_order": 0, **with_ldpc_defaults(problem, options)}

    @takes_peer_calls
    def __init__(
        self,
        problem: DecodingProblem | BitsLike | None = None,
        error_priors: ArrayLike | None = None,
        *,
        bp_method: str = "minimum_sum",
        max_iter: int = 30,
        ms_scaling_factor: float | str = 0.625,
        schedule: str = "parallel",
        osd_method: str = "osd_cs",
        osd_order: int = 10,
        dtype: Any = "float64",
        data_scale_value: float | None = None,
        max_data_value: float | None = None,
        **keywords: Any,
    ) -> None:
        require_no_others(keywords)
        problem = cast(DecodingProblem, problem)
        numbers: dict[str, Any] = {
            "dtype": dtype,
            "data_scale_value": data_scale_value,
            "max_data_value": max_data_value,
        }
        first: BpDecoder
        is_spa = choice("bp_method", bp_method, BP_METHODS) == "product_sum"
        if not is_spa:
            first = MinSumDecoder(
                problem, max_iter=max_iter, ms_scaling_factor=ms_scaling_factor, schedule=schedule, **numbers
            )
        elif Arithmetic.of(dtype, data_scale_value, max_data_value) != DOUBLES_ARITHMETIC:
            raise InputError("product_sum runs in doubles alone. Use bp_method=minimum_sum.")
        elif ms_scaling_factor == 1 and choice("schedule", schedule, SCHEDULES) == "parallel":
            first = SpaDecoder(problem, max_iter=max_iter)
        else:
            raise InputError("product_sum has no scaling factor and no serial schedule. Use bp_method=minimum_sum.")
        self._osd = OrderedStatistics(problem, osd_method, osd_order, beliefs_are_ratios=is_spa)
        super().__init__(first, self._osd)

    def decode(self, syndrome: Any) -> Bits:
        return self.as_peer_returns(super().decode(syndrome), syndrome)

    def decode_alone(self, syndrome: Bits) -> Bits:
        single, columns = isinstance(self.first, MinSumDecoder) and self.first.single_shot, self.problem.num_columns
        correction, beliefs = np.zeros(columns, np.uint8), np.empty(columns)
        if not single or (result := single.run(syndrome, correction, beliefs)) < 0:
            return super().decode_alone(syndrome)
        if result & 1:
            return correction
        packed = np.zeros((1, word_count(columns)), np.int64)
        self._osd.solve(pack(syndrome[None]), beliefs[None], np.zeros(1, np.bool_), packed)
        return np.unpackbits(packed.view(np.uint8), count=columns, bitorder="little")

    def possible_corrections(self, syndromes: Packed, *, most: int) -> Iterator[tuple[Integers, Packed]]:
        """For shots that min-sum leaves unconverged: all that OSD can answer on their orbits, taken back to the shot.

        Yields batches of shot numbers, in order, each with a correction. A shot with more than `most` is left out,
        and so is every shot unless the priors are equal. docs/proofs.md has the argument.
        """
        if not (isinstance(self.first, MinSumDecoder) and self._osd.has_equal_costs):
            return
        most = min(most, _MOST_ORDERS)
        step = max(1, _RANKS_AT_ONCE // (most * max(1, self.problem.num_columns)))
        for start in range(0, len(syndromes), step):
            posteriors = self.first.run(syndromes[start : start + step], detailed=True).beliefs
            order, earlier = close_runs(posteriors, self.first.trusted_margins[-1])
            counts = order_counts(earlier)
            shots = np.repeat(np.arange(len(counts)), np.where(counts <= most, counts, 0).astype(np.int64))
            if shots.size:
                ranks = np.empty((len(shots), order.shape[1]))
                answers = np.empty((len(shots), word_count(order.shape[1])), np.int64)
                write_ranks(order, earlier, shots, ranks)
                self._osd.solve(syndromes[start + shots], ranks, np.zeros(len(shots), np.bool_), answers)
                yield start + shots, answers
