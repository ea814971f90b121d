// A field update, after Example 4.10 of Zanardini's "Field-sensitive sharing".
#include <stdlib.h>

struct cell {
    struct cell *f, *g, *h;
};

int main(void)
{
    struct cell *x = calloc(1, sizeof *x);
    struct cell *z = x;
    struct cell *y = calloc(1, sizeof *y);
    y->f = calloc(1, sizeof *y);
    y->f->g = x;
    y->h = calloc(1, sizeof *y);

    x->f = y->h; // before
    exit(z != x); //? sharing(x, y); alias(x, z)
}
