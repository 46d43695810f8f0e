from .._util.arrays import Floats
from .arrays import Totals, Watch

class Tally:
    def __init__(self, totals: Totals, watch: Watch, trace: Floats) -> None: ...
