/* Vector types, on which the C operators + - * act entry by entry, and a scalar stands for all entries.
   A Pair is two reals, or one complex number. A Block is a real 2x2 matrix, stored by columns. */

typedef double Pair __attribute__((vector_size(16), aligned(8), may_alias));
typedef double Block __attribute__((vector_size(32), aligned(8), may_alias));

static inline Pair pair(double re, double im) { return (Pair){re, im}; }
static inline double real(Pair z) { return z[0]; }
static inline double imag(Pair z) { return z[1]; }
static inline double squared(Pair z) { return z[0] * z[0] + z[1] * z[1]; }
#ifdef __SSE2__
#define larger __builtin_ia32_maxpd
#else
static inline Pair larger(Pair z, Pair w) { return (Pair){z[0] > w[0] ? z[0] : w[0], z[1] > w[1] ? z[1] : w[1]}; }
#endif
static inline Pair conjugate(Pair z) { return z * (Pair){1, -1}; }
static inline Pair times_j(Pair z) { return (Pair){z[1], z[0]} * (Pair){-1, 1}; }
static inline Pair times(Pair z, Pair w) { return z * w[0] + times_j(z) * w[1]; }

static inline Block block(Pair left, Pair right) { return (Block){left[0], left[1], right[0], right[1]}; }
static inline Pair left(Block m) { return (Pair){m[0], m[1]}; }
static inline Pair right(Block m) { return (Pair){m[2], m[3]}; }
static inline Block transpose(Block m) { return (Block){m[0], m[2], m[1], m[3]}; }
static inline double total(Block m) { return m[0] + m[1] + m[2] + m[3]; }

static inline Block inverse(Block m) {
    return (Block){m[3], m[1], m[2], m[0]} * (Block){1, -1, -1, 1} * (1 / (m[0] * m[3] - m[1] * m[2]));
}

/* m x is the sum of the columns of m * spread(x). A sum of such products is folded once, at its end. */
#ifdef __AVX__ /* the compiler would spend three shuffles where a load and one will do */
#include <immintrin.h>
static inline Block twice(const Pair* x) { return _mm256_broadcast_pd((const __m128d*) x); }
static inline Block spread(const Pair* x) { return _mm256_permute_pd(twice(x), 12); }
#else
static inline Block twice(const Pair* x) { return block(*x, *x); }
static inline Block spread(const Pair* x) { return (Block){real(*x), real(*x), imag(*x), imag(*x)}; }
#endif
static inline Pair folded(Block m) { return left(m) + right(m); }
static inline Pair apply(Block m, Pair x) { return left(m) * x[0] + right(m) * x[1]; }

/* m n, and c - m n */
#define BY_FIRST_COLUMN(m, n) (Block){m[0], m[1], m[0], m[1]} * (Block){n[0], n[0], n[2], n[2]}
#define BY_SECOND_COLUMN(m, n) (Block){m[2], m[3], m[2], m[3]} * (Block){n[1], n[1], n[3], n[3]}
static inline Block product(Block m, Block n) { return BY_FIRST_COLUMN(m, n) + BY_SECOND_COLUMN(m, n); }
static inline Block less_product(Block c, Block m, Block n) {
    return c - BY_FIRST_COLUMN(m, n) - BY_SECOND_COLUMN(m, n);
}
