from .arrays import Floats, Totals, Watch

class Tally:
    def __init__(self, totals: Totals, watch: Watch, trace: Floats) -> None: ...
