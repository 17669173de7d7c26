"""A decoder of your own. qpcw calls the factory with a SciPy check matrix and an array of priors."""

import numpy as np


class BitFlip:
    """Flips the bit that satisfies the most checks, until none helps."""

    def __init__(self, checks, priors):
        self.columns = checks.toarray().T.astype(int)

    def decode(self, syndrome):
        correction = np.zeros(len(self.columns), np.uint8)
        while (gains := self.columns @ (2 * syndrome.astype(int) - 1)).max() > 0:
            correction[gains.argmax()] ^= 1
            syndrome = syndrome ^ self.columns[gains.argmax()]
        return correction
