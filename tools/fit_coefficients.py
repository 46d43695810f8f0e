"""Fit the approximations behind the vector kernels.

    python tools/fit_coefficients.py > lgm/_core/coefficients.h

Each is a least-squares fit in 60 digits, reweighted until its error is nearly level.
"""

from collections.abc import Callable

import mpmath as mp

mp.mp.dps = 60
Function = Callable[[mp.mpf], mp.mpf]


def nodes(low: float, high: float, count: int = 120) -> list[mp.mpf]:
    return [low + (high - low) * (1 - mp.cospi(mp.mpf(i) / (count - 1))) / 2 for i in range(count)]


def fit(f: Function, points: list[mp.mpf], top: int, bottom: int, unit: Function) -> tuple:
    """Numerator, denominator and largest error of a rational fit, measured in `unit`."""
    values, units = [f(x) for x in points], [unit(x) for x in points]
    weights, denominators = [mp.mpf(1)] * len(points), [mp.mpf(1)] * len(points)
    for turn in range(14):
        scales = [
            mp.sqrt(w) / (d * u) for w, d, u in zip(weights, denominators, units, strict=True)
        ]
        rows = [
            [s * x**k for k in range(top + 1)] + [-s * y * x**k for k in range(1, bottom + 1)]
            for x, y, s in zip(points, values, scales, strict=True)
        ]
        sides = [s * y for s, y in zip(scales, values, strict=True)]
        solution = list(mp.qr_solve(mp.matrix(rows), mp.matrix(sides))[0])
        above, below = solution[: top + 1], [mp.mpf(1), *solution[top + 1 :]]
        denominators = [mp.polyval(below[::-1], x) for x in points]
        errors = [
            abs(mp.polyval(above[::-1], x) / d - y) / u
            for x, y, d, u in zip(points, values, denominators, units, strict=True)
        ]
        if turn > 4:
            weights = [w * (e / max(errors) + 0.01) for w, e in zip(weights, errors, strict=True)]
    return above, below, max(errors)


def tail_ratio(x: mp.mpf) -> mp.mpf:
    return mp.ncdf(-x) * mp.exp(x * x / 2)


def tail_point(root: mp.mpf) -> mp.mpf:
    return mp.findroot(lambda x: mp.log(mp.ncdf(-x)) + root * root / 2, root - 1 / root)


def log_series(square: mp.mpf) -> mp.mpf:
    return 2 * mp.atanh(mp.sqrt(square)) / mp.sqrt(square)


def emit(name: str, meaning: str, above: list, below: list, error: mp.mpf) -> None:
    print(f"\n/* {meaning}; error {mp.nstr(error, 2)}. */")
    parts = {"": above} if len(below) == 1 else {"_TOP": above, "_BOTTOM": below}
    for suffix, terms in parts.items():
        print(f"static const double {name}{suffix}[] = {{")
        for start in range(0, len(terms), 3):
            print("    " + " ".join(f"{float(t)!r}," for t in terms[start : start + 3]))
        print("};")


def main() -> None:
    print(
        "/* Written by tools/fit_coefficients.py. "
        "Lowest power first; Q is the normal upper tail. */"
    )
    emit("EXP", "exp(r) for |r| <= log(2)/2", *fit(mp.exp, nodes(-0.3466, 0.3466), 10, 0, mp.exp))
    emit(
        "LOG",
        "log((1 + s)/(1 - s))/s as a function of s^2 <= 0.0295",
        *fit(log_series, nodes(1e-30, 0.0295), 6, 0, log_series),
    )
    points = [3 * mp.expm1(t) for t in nodes(0, mp.log(41 / 3))]
    emit("RATIO", "Q(x) exp(x^2/2) for 0 <= x <= 38", *fit(tail_ratio, points, 8, 9, tail_ratio))
    points = [mp.exp(t) for t in nodes(mp.log(1.177), mp.log(38))]
    emit(
        "POINT",
        "The x >= 0 with Q(x) = exp(-r^2/2), for r <= 38",
        *fit(tail_point, points, 10, 9, lambda root: root),
    )


if __name__ == "__main__":
    main()
