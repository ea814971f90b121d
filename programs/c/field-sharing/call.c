// A call that makes its arguments share, after Example 4.12 of Zanardini's "Field-sensitive
// sharing". w1 shares with x through `a`, and w2 with y through `b`. The call joins x and y
// through `g`, which leaves w1 and w2 apart.
#include <stdlib.h>

struct cell {
    struct cell *a, *b, *g;
};

static void join(struct cell *x, struct cell *y)
{
    x->g = calloc(1, sizeof *x);
    y->g = x->g;
}

int main(void)
{
    struct cell *x = calloc(1, sizeof *x);
    struct cell *y = calloc(1, sizeof *y);
    struct cell *w1 = calloc(1, sizeof *w1);
    struct cell *w2 = calloc(1, sizeof *w2);
    w1->a = x->a = calloc(1, sizeof *x);
    w2->b = y->b = calloc(1, sizeof *y);

    join(x, y);
    exit(0); //? sharing(x, y); sharing(w1, w2)
}
