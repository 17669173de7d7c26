"""The exact distance of bb:90 from bare matrices, beside qLDPC. Imports and compilation are left out."""

import time

import qldpc
from measuring import fastest

from qpcw_theory import info, load_code

reference = load_code("bb:90")
hx, hz = reference.hx.astype(int), reference.hz.astype(int)
ours = fastest(lambda: info(load_code(hx=hx, hz=hz)), 5)

small = load_code("steane")
qldpc.codes.CSSCode(small.hx.astype(int), small.hz.astype(int)).get_distance_exact()
started = time.perf_counter()
distance = qldpc.codes.CSSCode(hx, hz).get_distance_exact()
theirs = time.perf_counter() - started
assert distance == info(load_code(qldpc.codes.CSSCode(hx, hz))).d.value
print(
    f"distance of bb:90 = {distance}: {ours:.3f} s, qLDPC {qldpc.__version__} {theirs:.1f} s: {theirs / ours:.0f} times"
)
