// A result that shares with a variable of which the callee knows nothing, after Example 4.13 of
// Zanardini's "Field-sensitive sharing".
#include <stdlib.h>

struct cell {
    struct cell *f, *g;
};

static struct cell *twin(struct cell *original)
{
    struct cell *copy = calloc(1, sizeof *copy);
    copy->f = original->f;
    return copy;
}

int main(void)
{
    struct cell *x = calloc(1, sizeof *x);
    struct cell *y = calloc(1, sizeof *y);
    struct cell *z = calloc(1, sizeof *z);
    y->g = z;
    x->f = y;
    struct cell *w = twin(x); // before
    exit(w == NULL); //? sharing(w, z); alias(w->f, y)
}
