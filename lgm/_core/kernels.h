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
    double near[CHUNK], far[CHUNK], mass[CHUNK], beyond[CHUNK], work[CHUNK];
    for (int start = 0; start < n; start += CHUNK) {
        int m = n - start < CHUNK ? n - start : CHUNK;
        const double *a = lower + start, *b = upper ? upper + start : NULL;
        const double *inner = b ? near : a;
        if (b) {
            /* Mirror intervals that lie mostly below 0, where Q has lost its digits. */
            for (int i = 0; i < m; i++) {
                near[i] = larger(a[i], -b[i]);
                far[i] = larger(b[i], -a[i]);
            }
            KERNEL(tail)(m, far, beyond, work);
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
                KERNEL(tail_point)(m, work, far);
                for (int i = 0; i < m; i++)
                    point[i] = smaller(larger(-b[i] > a[i] ? -far[i] : far[i], a[i]), b[i]);
            } else {
                for (int i = 0; i < m; i++) work[i] = mass[i] * smaller(share[i], BELOW_ONE);
                KERNEL(tail_point)(m, work, far);
                for (int i = 0; i < m; i++) point[i] = larger(far[i], a[i]);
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

/* The sum over t of weight[t] * x[left[t]] * x[right[t]]. */
TARGET static double KERNEL(pair_sum)(int n, const int *left, const int *right,
                                      const double *weight, const double *x) {
    double total = 0;
    SIMD_SUM(total) for (int t = 0; t < n; t++) total += weight[t] * x[left[t]] * x[right[t]];
    return total;
}

static const Kernels KERNEL(kernels) = {
    KERNEL(uniforms), KERNEL(truncate),      KERNEL(logs),
    KERNEL(combine),  KERNEL(scale_density), KERNEL(pair_sum),
};
