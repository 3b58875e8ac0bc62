/* A real 2x2 matrix in one vector register, stored by columns. The C operators + - * act entry by entry. */

typedef double Pair __attribute__((vector_size(16), aligned(8), may_alias));
typedef double Block __attribute__((vector_size(32), aligned(8), may_alias));

/* The matrix [a b; c d]. */
static inline Block block(double a, double b, double c, double d) { return (Block){a, c, b, d}; }

static inline Block product(Block m, Block n) {
    return (Block){m[0], m[1], m[0], m[1]} * (Block){n[0], n[0], n[2], n[2]}
         + (Block){m[2], m[3], m[2], m[3]} * (Block){n[1], n[1], n[3], n[3]};
}

static inline Block inverse(Block m) { return (Block){m[3], -m[1], -m[2], m[0]} * (1 / (m[0] * m[3] - m[1] * m[2])); }

static inline Block transpose(Block m) { return (Block){m[0], m[2], m[1], m[3]}; }

static inline Pair apply(Block m, Pair x) { return (Pair){m[0], m[1]} * x[0] + (Pair){m[2], m[3]} * x[1]; }

static inline double total(Block m) { return m[0] + m[1] + m[2] + m[3]; }
