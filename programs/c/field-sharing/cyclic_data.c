// A list whose data form a ring, after the introduction of Zanardini's "Field-sensitive sharing".
// The list and the ring share cells, yet a walk along `next` ends: only `data` leads to the ring.
// All cells have one type, so that types alone do not tell.
#include <stdlib.h>

extern int __VERIFIER_nondet_int(void);

struct cell {
    struct cell *next, *data, *f;
};

int main(void)
{
    struct cell *ring = calloc(1, sizeof *ring);
    struct cell *list = NULL;
    ring->f = ring;
    while (__VERIFIER_nondet_int()) {
        struct cell *entry = calloc(1, sizeof *entry);
        entry->data = calloc(1, sizeof *entry);
        entry->data->f = ring->f;
        ring->f = entry->data;
        entry->next = list;
        list = entry;
    }
    for (struct cell *x = list; x != NULL; x = x->next) {
        struct cell *y = x->data;
        struct cell *extra = calloc(1, sizeof *extra);
        extra->f = y->f;
        y->f = extra;
    } //? sharing(x, y); sharing(list, list)
    exit(0);
}
