from typing import Literal

from .arrays import Floats

def instruction_set() -> Literal["portable", "avx2"]: ...
def truncated_normal(
    lower: Floats, upper: Floats | None, u: Floats, portable: bool = False
) -> tuple[Floats, Floats]: ...
