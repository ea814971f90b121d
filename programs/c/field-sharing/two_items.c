// The smallest heap that fits the introduction of Zanardini's "Field-sensitive sharing": a list of
// two cells, whose data point to each other.
#include <stdlib.h>

struct cell {
    struct cell *next, *data, *f;
};

int main(void)
{
    struct cell *x = calloc(1, sizeof *x);
    struct cell *second = calloc(1, sizeof *x);
    struct cell *a = calloc(1, sizeof *a);
    struct cell *b = calloc(1, sizeof *b);
    x->next = second;
    x->data = a;
    second->data = b;
    a->f = b;
    b->f = a;
    for (; x != NULL; x = x->next) {
        struct cell *y = x->data;
        y->f = y->f; //? sharing(x, y)
    }
    exit(0);
}
