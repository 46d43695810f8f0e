/* Scalar pieces of the array kernels, and the choice of instruction set at run time. */
#ifndef LGM_VECTOR_H
#define LGM_VECTOR_H

#include <math.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#include "coefficients.h"

#ifdef _MSC_VER
#define INLINE static __forceinline
#define SIMD
#define SIMD_SUM(...)
#define UNROLL
#else
#define INLINE static inline __attribute__((always_inline))
#define PRAGMA(...) _Pragma(#__VA_ARGS__)
#define SIMD PRAGMA(omp simd)
#define SIMD_SUM(...) PRAGMA(omp simd reduction(+ : __VA_ARGS__))
#ifdef __clang__
#define UNROLL PRAGMA(clang loop unroll(full))
#else
#define UNROLL PRAGMA(GCC unroll 12)
#endif
#endif

#define CHUNK 128            /* keeps a kernel's temporaries in the first cache */
#define STREAMS 8
#define LANES 8
#define WIDE (2 * LANES)
#define FLOAT_RUN 2048
#define TINY 1e-300
#define BELOW_ONE (1 - 0x1p-53)
#define UNDERFLOW_POINT 37.4 /* Q is about to leave the normal doubles */
#define FAR_TAIL 30.0        /* past this, work in logs */
#define LOG_2 0.6931471805599453
#define LOG_ROOT_2PI 0.9189385332046727
#define POLYNOMIAL(terms, x) horner(terms, sizeof(terms) / sizeof(double), x)

typedef struct {
    void (*uniforms)(int, const uint64_t *, double *);
    void (*truncate)(int, const double *, const double *, const double *, double *, double *);
    void (*combine)(int, int, const double *, const int *, const double *, ptrdiff_t, double *);
    double (*scale_density)(int, const double *, const double *, double, const double *, double *);
    double (*pair_sum)(int, const int *, const int *, const double *, const double *);
    void (*dots)(int, int, const int *, const float *, const float *, double *);
    void (*combine_floats)(int, int, const double *, const int *, const float *, float *);
    void (*add_multiples)(int, int, const double *, const double *, double *);
    void (*hazards)(int, const double *, const double *, double *);
    void (*edge_chances)(int, const double *, const double *, const double *, const double *,
                         double *);
    double (*total)(int, const double *);
    void (*weighted_gram)(int, int, const double *, const double *, double *);
    void (*combine_widened)(int, int, const double *, const int *, const float *, double *);
    void (*eliminate)(int, double, double, double, const double *, double *, double *);
} Kernels;

INLINE double smaller(double a, double b) { return a < b ? a : b; }
INLINE double larger(double a, double b) { return a > b ? a : b; }
INLINE uint64_t bits_of(double x) { uint64_t bits; memcpy(&bits, &x, 8); return bits; }
INLINE double double_of(uint64_t bits) { double x; memcpy(&x, &bits, 8); return x; }

INLINE float lane_sum(const float *x) {
    float y[LANES];
    SIMD for (int s = 0; s < LANES; s++) y[s] = x[s] + x[LANES + s];
    return ((y[0] + y[4]) + (y[2] + y[6])) + ((y[1] + y[5]) + (y[3] + y[7]));
}

/* The middles of 2^52 equal cells, so never 0 or 1. */
INLINE double open_uniform(uint64_t bits) {
    return double_of(bits >> 12 | bits_of(1.0)) - BELOW_ONE;
}

/* Horner's rule in x^2, which halves the chain of steps that wait on each other. */
INLINE double horner(const double *terms, int count, double x) {
    int k = count - 2 + count % 2;
    double square = x * x, sum = count % 2 ? terms[k] : terms[k] + terms[k + 1] * x;
    UNROLL for (k -= 2; k >= 0; k -= 2) sum = sum * square + (terms[k] + terms[k + 1] * x);
    return sum;
}

/* For |x| < 708. Adding 1.5 * 2^52 rounds to a whole number and leaves it in the low bits. */
INLINE double plain_exp(double x) {
    double shifted = x * (1 / LOG_2) + 0x1.8p52, power = shifted - 0x1.8p52;
    return POLYNOMIAL(EXP, x - power * LOG_2) * double_of((bits_of(shifted) + 1023) << 52);
}

/* For positive, normal x, split as 2^power * m with m between sqrt(1/2) and sqrt(2). */
INLINE double plain_log(double x) {
    const uint64_t root_half = 0x3fe6a09e667f3bcd, fraction = 0x000fffffffffffff;
    uint64_t bits = bits_of(x) + (bits_of(1.0) - root_half);
    double power = double_of(bits >> 52 | bits_of(0x1p52)) - (0x1p52 + 1023);
    double m = double_of((bits & fraction) + root_half), s = (m - 1) / (m + 1);
    return power * LOG_2 + s * POLYNOMIAL(LOG, s * s);
}

/* The density over Q, by Laplace's continued fraction: exact to rounding past FAR_TAIL. */
static double far_hazard(double x) {
    double hazard = x;
    for (int k = 8; k > 0; k--) hazard = x + k / hazard;
    return hazard;
}

/* log Q(from + step) - log Q(from), without the cancellation. */
static double far_drop(double from, double step) {
    return -step * (from + step / 2) - log(far_hazard(from + step) / far_hazard(from));
}

/* One element of `truncate`, for an interval wholly beyond FAR_TAIL on either side. */
static void truncate_far(double a, double b, double u, double *x, double *log_mass) {
    int mirrored = -b > a;
    double low = mirrored ? -b : a, share = mirrored ? 1 - u : u;
    double inside = isinf(b - a) ? 1 : -expm1(far_drop(low, b - a));
    if (log_mass)
        *log_mass = log(larger(inside, TINY) / far_hazard(low)) - low * low / 2 - LOG_ROOT_2PI;
    if (x) {
        double goal = log(larger(1 - inside + share * inside, TINY)), step = 0;
        for (int turn = 0; turn < 6; turn++)
            step += (far_drop(low, step) - goal) / far_hazard(low + step);
        *x = smaller(larger(mirrored ? -low - step : low + step, a), b);
    }
}

#define TARGET
#define KERNEL(name) portable_##name
#include "kernels.h"
#undef TARGET
#undef KERNEL

/* Dispatch by hand, since target_clones does not load on musl. */
#if defined(__GNUC__) && defined(__x86_64__)
#define TARGET __attribute__((target("avx2,fma")))
#define KERNEL(name) avx2_##name
#include "kernels.h"
#undef TARGET
#undef KERNEL

#define TARGET __attribute__((target("avx512f,avx512dq,avx512vl,fma")))
#define KERNEL(name) avx512_##name
#include "kernels.h"
#undef TARGET
#undef KERNEL

/* By rank, from 0 for the portable ones. Null where this CPU lacks the instructions. */
static const Kernels *kernels_of(int rank) {
#define HAS __builtin_cpu_supports
    if (rank == 1) return HAS("avx2") && HAS("fma") ? &avx2_kernels : NULL;
    if (rank == 2) return HAS("avx512dq") && HAS("avx512vl") ? &avx512_kernels : NULL;
    return &portable_kernels;
#undef HAS
}
#else
static const Kernels *kernels_of(int rank) { return rank ? NULL : &portable_kernels; }
#endif

#endif
