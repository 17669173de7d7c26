"""A decoder in sinter's form that discards: the shots in which two or more detectors fire."""

import numpy as np


class Wary:
    def compile_decoder_for_dem(self, *, dem):
        self.bytes = (dem.num_observables + 7) // 8
        return self

    def decode_shots_bit_packed(self, *, bit_packed_detection_event_data):
        fired = np.unpackbits(bit_packed_detection_event_data, axis=1).sum(axis=1, keepdims=True)
        return np.hstack([np.zeros((len(fired), self.bytes)), fired > 1]).astype(np.uint8)
