from streambb._engine.store import Store

class AttackShape:
    def __init__(self, store: Store, hop: int) -> None: ...
