// Field abstraction, after Example 5.1 of Zanardini's "Field-sensitive sharing".
// With -D 'RELEVANT={cell.f}', the domain cannot tell `g` from `h`.
#include <stdlib.h>

struct cell {
    struct cell *f, *g, *h;
};

int main(void)
{
    struct cell *x = calloc(1, sizeof *x);
    struct cell *y = calloc(1, sizeof *y);
    struct cell *z = calloc(1, sizeof *z);
    struct cell *other = calloc(1, sizeof *other);
    other->h = other;

    x->f = y;
    z->g = y;
    exit(0); //? sharing(x, z)
}
