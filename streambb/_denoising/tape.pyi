from enum import IntEnum

from streambb._engine.store import Store
from streambb._engine.types import Floats

class Row(IntEnum):
    NOISY = 0
    PILOT = 1
    WHITENED = 2
    WEIGHT = 3
    REFINED = 4
    FINAL = 5
    LAYERED = 6
    ATTACKS = 7
    STEADY = 8
    GUIDE = 9
    LEFT_OVER = 10
    FINAL_ATTACKS = 11
    LAYER = 12

def record(tape: Store, samples: Floats) -> None: ...
def weighted(tape: Store, row: int, start: int, end: int) -> Floats: ...
def mix(tape: Store, start: int, end: int, noisy: float, pilot: float, refined: float, row: int) -> Floats: ...
