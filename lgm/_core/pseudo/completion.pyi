from ..._util.arrays import Floats, Ints

def improve(
    matrix: Floats, first: Ints, neighbour: Ints, wanted: Floats, slopes: Floats, left: Floats
) -> float: ...
