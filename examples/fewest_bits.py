"""The fewest bits a message with which Relay fails on no lighter Z error of bb:144 than it does in doubles."""

import itertools

from qpcw_theory import enumerate_failures


def least_failing_weight(decoder, up_to):
    return enumerate_failures("bb:144", decoder, errors="z", max_weight=up_to, first_failure=True).min_failing_weight


goal = least_failing_weight("relay", 5)
print(f"doubles: first failure at weight {goal}")
for bits, scale in itertools.product(range(3, 9), (2, 4, 8)):
    if 2 * scale <= 2 ** (bits - 1):
        decoder = f"relay:dtype=int,data_scale_value={scale},max_data_value={2 ** (bits - 1) - 1}"
        weight = least_failing_weight(decoder, goal - 1)
        print(f"{bits} bits, scale {scale}: {f'first failure at weight {weight}' if weight else 'none sooner'}")
        if weight is None:
            break
