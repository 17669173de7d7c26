"""A user's decoder file: some that work, and some that misbehave."""

import os
import time

import numpy as np


class Lookup:
    """Corrects single errors. On a syndrome with four unsatisfied checks it does what `fault` says."""

    def __init__(self, checks, priors, fault="none"):
        self.columns, self.fault, self.calls = checks.toarray().T, fault, 0

    def decode(self, syndrome):
        self.calls += 1
        correction = (self.columns == syndrome).all(axis=1).astype(np.uint8)
        if syndrome.sum() == 4 and not os.path.exists(os.environ.get("QPCW_TEST_REPAIRED", "")):  # noqa: PTH110
            if self.fault == "raise":
                raise RuntimeError("no luck")
            if self.fault == "hang":
                time.sleep(600)
            if self.fault == "exit":
                os._exit(7)
            if self.fault == "shape":
                return correction[1:]
        if self.fault == "moody":
            print("a decoder may print")
            correction[self.calls % len(correction)] ^= 1
        return correction
