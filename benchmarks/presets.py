"""What each preset gains over the best fixed MLT for each file, and what it takes in time."""

import numpy as np
from common import mlt, rate_cost, recordings, seconds, stream, table

import streambb as sbb

files = [*recordings("music/*").values(), *recordings("speech/*").values()]
fixed = [min(sbb.best_basis(x, mlt(2**k), rate_cost(x)).cost for k in range(6, 15)) for x, _ in files]
music = np.concatenate([x for x, _ in recordings("music/*").values()])
rows = []
for preset in ("fast", "default", "best"):
    costs = [sbb.best_basis(x, sbb.Dictionary.for_rate(rate, preset), rate_cost(x)).cost for x, rate in files]
    analyzer = sbb.Analyzer(sbb.Dictionary.for_rate(48_000, preset))
    speed = len(music) / 48_000 / seconds(lambda analyzer=analyzer: stream(analyzer, music), 3)
    rows.append((preset, 100 * float(np.mean(1 - np.divide(costs, fixed))), round(speed)))
table(["Preset", "Bits saved over the best fixed MLT, %", "Times real time, 48 kHz mono"], rows, 1)
