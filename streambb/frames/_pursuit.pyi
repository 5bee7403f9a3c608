from streambb._engine.types import Floats

from ._structure import Integers, Structure

class Pursuit:
    def __init__(self, structure: Structure, taps: Floats, x: Floats, budget: int) -> None: ...
    def run(self) -> Integers: ...
