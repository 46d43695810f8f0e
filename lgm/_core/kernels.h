/* Array kernels, written as short branch-free loops that the compiler can vectorise.
 *
 * vector.h includes this file once for each instruction set, with KERNEL(name) naming the copy.
 * Q is the upper tail of the standard normal.
 */

/* Uniforms from STREAMS generators (SFC64) side by side, each started from three of `seeds`. */
TARGET static void KERNEL(uniforms)(int n, const uint64_t *seeds, double *__restrict out) {
    uint64_t a[STREAMS], b[STREAMS], c[STREAMS], count = 0;
    double last[STREAMS];
    memcpy(a, seeds, sizeof a);
    memcpy(b, seeds + STREAMS, sizeof b);
    memcpy(c, seeds + 2 * STREAMS, sizeof c);
    for (int start = 0; start < n; start += STREAMS, count++) {
        double *next = n - start < STREAMS ? last : out + start;
        SIMD for (int s = 0; s < STREAMS; s++) {
            uint64_t bits = a[s] + b[s] + count;
            a[s] = b[s] ^ b[s] >> 11;
            b[s] = c[s] + (c[s] << 3);
            c[s] = (c[s] << 24 | c[s] >> 40) + bits;
            next[s] = open_uniform(bits);
        }
    }
    memcpy(out + n - n % STREAMS, last, sizeof(double) * (n % STREAMS));
}

/* q = Q(x); `ratio` is scratch. */
TARGET static void KERNEL(tail)(int n, const double *__restrict x, double *__restrict q,
                                double *__restrict ratio) {
    for (int i = 0; i < n; i++) {
        double size = smaller(fabs(x[i]), UNDERFLOW_POINT);
        ratio[i] = POLYNOMIAL(RATIO_TOP, size) / POLYNOMIAL(RATIO_BOTTOM, size);
    }
    for (int i = 0; i < n; i++) {
        double size = smaller(fabs(x[i]), UNDERFLOW_POINT);
        double outer = ratio[i] * plain_exp(-0.5 * size * size);
        q[i] = x[i] < 0 ? 1 - outer : outer;
    }
}

TARGET static void KERNEL(logs)(int n, const double *x, double *out) {
    SIMD for (int i = 0; i < n; i++) out[i] = plain_log(larger(x[i], TINY));
}

/* The x with Q(x) = q. */
TARGET static void KERNEL(tail_point)(int n, const double *__restrict q, double *__restrict x) {
    for (int i = 0; i < n; i++) x[i] = plain_log(larger(smaller(q[i], 1 - q[i]), TINY));
    for (int i = 0; i < n; i++) {
        double root = sqrt(-2 * x[i]);
        double size = POLYNOMIAL(POINT_TOP, root) / POLYNOMIAL(POINT_BOTTOM, root);
        x[i] = q[i] > 0.5 ? -size : size;
    }
}

/* A standard normal on (lower, upper): the point x with a share u of the interval's mass above
 * it, and the log of that mass. A null `upper` is infinite; a null output is skipped. */
TARGET static void KERNEL(truncate)(int n, const double *lower, const double *upper,
                                    const double *u, double *x, double *log_mass) {
    double low[CHUNK], high[CHUNK], mass[CHUNK], beyond[CHUNK], work[CHUNK];
    for (int start = 0; start < n; start += CHUNK) {
        int m = n - start < CHUNK ? n - start : CHUNK;
        const double *a = lower + start, *b = upper ? upper + start : NULL;
        const double *inner = b ? low : a;
        if (b) {
            /* Mirror intervals that lie mostly below 0, where Q has lost its digits. */
            for (int i = 0; i < m; i++) {
                low[i] = larger(a[i], -b[i]);
                high[i] = larger(b[i], -a[i]);
            }
            KERNEL(tail)(m, high, beyond, work);
        }
        KERNEL(tail)(m, inner, mass, work);
        if (b) for (int i = 0; i < m; i++) mass[i] -= beyond[i];
        if (log_mass) KERNEL(logs)(m, mass, log_mass + start);
        if (x) {
            const double *share = u + start;
            double *point = x + start;
            if (b) {
                for (int i = 0; i < m; i++)
                    work[i] = beyond[i] + mass[i] * (-b[i] > a[i] ? 1 - share[i] : share[i]);
                KERNEL(tail_point)(m, work, high);
                for (int i = 0; i < m; i++)
                    point[i] = smaller(larger(-b[i] > a[i] ? -high[i] : high[i], a[i]), b[i]);
            } else {
                for (int i = 0; i < m; i++) work[i] = mass[i] * smaller(share[i], BELOW_ONE);
                KERNEL(tail_point)(m, work, high);
                for (int i = 0; i < m; i++) point[i] = larger(high[i], a[i]);
            }
        }
        double remote = 0;
        SIMD_SUM(remote) for (int i = 0; i < m; i++) remote += inner[i] > FAR_TAIL ? 1.0 : 0.0;
        for (int i = 0; remote && i < m; i++)
            if (inner[i] > FAR_TAIL)
                truncate_far(a[i], b ? b[i] : INFINITY, x ? u[start + i] : 0,
                             x ? x + start + i : NULL, log_mass ? log_mass + start + i : NULL);
    }
}

/* out = the standard normal's density at x, over the mass whose log is given. It is kept within
 * e^-30 and e^30, so that no product of it is too small for a float. */
TARGET static void KERNEL(hazards)(int n, const double *x, const double *log_mass, double *out) {
    SIMD for (int i = 0; i < n; i++)
        out[i] = plain_exp(smaller(larger(-x[i] * x[i] / 2 - LOG_ROOT_2PI - log_mass[i], -30), 30));
}

/* The chance that an entry is not 0, given its prior log odds and its prior precision, `ridge`,
 * and the precision and linear term of its normal posterior. */
TARGET static void KERNEL(edge_chances)(int n, const double *precision, const double *linear,
                                        const double *ridge, const double *log_odds,
                                        double *__restrict out) {
    SIMD for (int i = 0; i < n; i++) {
        double variance = 1 / larger(precision[i], ridge[i]);
        double power = log_odds[i] + 0.5 * linear[i] * linear[i] * variance;
        double odds = sqrt(ridge[i] * variance) * plain_exp(smaller(larger(power, -600), 600));
        out[i] = log_odds[i] > -INFINITY ? odds / (1 + odds) : 0;
    }
}

/* out += sum over t of weight[t] * (row index[t] of `rows`). A null `index` counts from 0. */
TARGET static void KERNEL(combine)(int n, int count, const double *weight, const int *index,
                                   const double *rows, ptrdiff_t stride, double *__restrict out) {
#define ROW(t) (rows + (index ? index[t] : (t)) * stride)
    int t = 0;
    for (; t + 4 <= count; t += 4) {
        const double *r0 = ROW(t), *r1 = ROW(t + 1), *r2 = ROW(t + 2), *r3 = ROW(t + 3);
        double w0 = weight[t], w1 = weight[t + 1], w2 = weight[t + 2], w3 = weight[t + 3];
        SIMD for (int i = 0; i < n; i++)
            out[i] = out[i] + w0 * r0[i] + w1 * r1[i] + w2 * r2[i] + w3 * r3[i];
    }
    if (t + 2 <= count) {
        const double *r0 = ROW(t), *r1 = ROW(t + 1);
        double w0 = weight[t], w1 = weight[t + 1];
        SIMD for (int i = 0; i < n; i++) out[i] = out[i] + w0 * r0[i] + w1 * r1[i];
        t += 2;
    }
    if (t < count) {
        const double *row = ROW(t);
        double w = weight[t];
        SIMD for (int i = 0; i < n; i++) out[i] += w * row[i];
    }
#undef ROW
}

/* With variance = base + b^2/v and sd its root, the sum over variables of
 *     terms[0] log sd + terms[1] (log sd)^2 + terms[2] / sd + terms[3] / sd^2 + terms[4] sd^2,
 * where `terms` is 5 x n. */
TARGET static double KERNEL(scale_density)(int n, const double *base, const double *b, double v,
                                           const double *terms, double *__restrict variance) {
    double total = 0, inverse = 1 / v;
    SIMD_SUM(total) for (int i = 0; i < n; i++) {
        variance[i] = base[i] + b[i] * b[i] * inverse;
        double t = 0.5 * plain_log(variance[i]);
        total += t * (terms[i] + t * terms[n + i]);
    }
    SIMD_SUM(total) for (int i = 0; i < n; i++) {
        double x = 1 / sqrt(variance[i]);
        total += x * (terms[2 * n + i] + x * terms[3 * n + i]) + variance[i] * terms[4 * n + i];
    }
    return total;
}

TARGET static double KERNEL(total)(int n, const double *x) {
    double total = 0;
    SIMD_SUM(total) for (int i = 0; i < n; i++) total += x[i];
    return total;
}

/* The lower triangle of X diag(weight) X', for X of `count` rows of n.
 * For a few long rows this is several times as fast as BLAS, which first copies them. */
TARGET static void KERNEL(weighted_gram)(int n, int count, const double *rows, const double *weight,
                                         double *__restrict out) {
#define ROW(t) (rows + (ptrdiff_t)((t) < s ? (t) : s) * n)
    for (int s = 0; s < count; s++)
        for (int t = 0; t <= s; t += 4) {
            const double *x = ROW(s), *r0 = ROW(t), *r1 = ROW(t + 1), *r2 = ROW(t + 2);
            const double *r3 = ROW(t + 3);
            double a = 0, b = 0, c = 0, d = 0;
            SIMD_SUM(a, b, c, d) for (int i = 0; i < n; i++) {
                double y = x[i] * weight[i];
                a += y * r0[i], b += y * r1[i], c += y * r2[i], d += y * r3[i];
            }
            double sums[4] = {a, b, c, d};
            for (int k = 0; k < 4 && t + k <= s; k++) out[s * count + t + k] = sums[k];
        }
#undef ROW
}

/* The sum over t of weight[t] * x[left[t]] * x[right[t]]. */
TARGET static double KERNEL(pair_sum)(int n, const int *left, const int *right,
                                      const double *weight, const double *x) {
    double total = 0;
    SIMD_SUM(total) for (int t = 0; t < n; t++) total += weight[t] * x[left[t]] * x[right[t]];
    return total;
}

/* out[t] = x . (row index[t] of `rows`), for rows of n floats, with n a multiple of LANES.
 * Sums are carried into doubles every FLOAT_RUN terms, so that long rows keep their digits. */
TARGET static void KERNEL(dots)(int n, int count, const int *index, const float *rows,
                                const float *x, double *__restrict out) {
#define ROW(t) (rows + (ptrdiff_t)index[(t) < count ? (t) : count - 1] * n)
#define STEP(width) { SIMD for (int s = 0; s < (width); s++) { \
        s0[s] += x[i + s] * r0[i + s], s1[s] += x[i + s] * r1[i + s]; \
        s2[s] += x[i + s] * r2[i + s], s3[s] += x[i + s] * r3[i + s]; } }
    for (int t = 0; t < count; t += 4) {
        const float *r0 = ROW(t), *r1 = ROW(t + 1), *r2 = ROW(t + 2), *r3 = ROW(t + 3);
        double total[4] = {0};
        for (int start = 0; start < n; start += FLOAT_RUN) {
            float s0[WIDE] = {0}, s1[WIDE] = {0}, s2[WIDE] = {0}, s3[WIDE] = {0};
            ptrdiff_t i = start, stop = n - start < FLOAT_RUN ? n : start + FLOAT_RUN;
            for (; i + WIDE <= stop; i += WIDE) STEP(WIDE)
            if (i < stop) STEP(LANES)
            total[0] += lane_sum(s0), total[1] += lane_sum(s1);
            total[2] += lane_sum(s2), total[3] += lane_sum(s3);
        }
        for (int s = 0; s < 4 && t + s < count; s++) out[t + s] = total[s];
    }
#undef STEP
#undef ROW
}

/* out = the sum over t of weight[t] * (row index[t] of `rows`), for rows of n floats. */
TARGET static void KERNEL(combine_floats)(int n, int count, const double *weight, const int *index,
                                          const float *rows, float *__restrict out) {
    memset(out, 0, sizeof(float) * n);
    for (int t = 0; t < count; t += 2) {
        int next = t + 1 < count ? t + 1 : t;
        const float *r0 = rows + (ptrdiff_t)index[t] * n, *r1 = rows + (ptrdiff_t)index[next] * n;
        float w0 = (float)weight[t], w1 = next > t ? (float)weight[next] : 0;
        SIMD for (int i = 0; i < n; i++) out[i] += w0 * r0[i] + w1 * r1[i];
    }
}

/* As `combine_floats`, but summed in doubles, with n a multiple of LANES. A null `index` counts
 * from 0. */
TARGET static void KERNEL(combine_widened)(int n, int count, const double *weight, const int *index,
                                           const float *rows, double *__restrict out) {
#define LAST(t) ((t) < count ? (t) : count - 1)
#define ROW(t) (rows + (ptrdiff_t)(index ? index[LAST(t)] : LAST(t)) * n)
#define WEIGHT(t) ((t) < count ? weight[t] : 0)
    memset(out, 0, sizeof(double) * n);
    for (int t = 0; t < count; t += 4) {
        const float *r0 = ROW(t), *r1 = ROW(t + 1), *r2 = ROW(t + 2), *r3 = ROW(t + 3);
        double w0 = weight[t], w1 = WEIGHT(t + 1), w2 = WEIGHT(t + 2), w3 = WEIGHT(t + 3);
        SIMD for (int i = 0; i < n; i++)
            out[i] = out[i] + w0 * r0[i] + w1 * r1[i] + w2 * r2[i] + w3 * r3[i];
    }
#undef WEIGHT
#undef LAST
#undef ROW
}

/* shared -= slope * row, and variance -= inverse * row^2, with n a multiple of LANES. A variance
 * keeps its sign, and a size of at least `least`. */
TARGET static void KERNEL(eliminate)(int n, double slope, double inverse, double least,
                                     const double *row, double *__restrict shared,
                                     double *__restrict variance) {
    for (int start = 0; start < n; start += LANES)
        SIMD for (int s = 0; s < LANES; s++) {
            double x = row[start + s], old = variance[start + s], next = old - inverse * x * x;
            shared[start + s] -= slope * x;
            variance[start + s] = old > 0 ? larger(next, least) : smaller(next, -least);
        }
}

/* Row t of `rows` += weight[t] * x, for rows of n doubles, with n a multiple of four. */
TARGET static void KERNEL(add_multiples)(int n, int count, const double *weight, const double *x,
                                         double *__restrict rows) {
    for (int t = 0; t < count; t++, rows += n) {
        double factor = weight[t];
        for (int i = 0; i < n; i += 4)
            SIMD for (int s = 0; s < 4; s++) rows[i + s] += factor * x[i + s];
    }
}

static const Kernels KERNEL(kernels) = {
    KERNEL(uniforms), KERNEL(truncate),
    KERNEL(combine),  KERNEL(scale_density), KERNEL(pair_sum),
    KERNEL(dots),     KERNEL(combine_floats), KERNEL(add_multiples),
    KERNEL(hazards), KERNEL(edge_chances), KERNEL(total),
    KERNEL(weighted_gram), KERNEL(combine_widened), KERNEL(eliminate),
};
