/* Walks a ring with its only pointer, and drops cells until one is left. */
#include <stdlib.h>

extern int __VERIFIER_nondet_int(void);

struct node { struct node *next; };

int main(void)
{
    struct node *p = malloc(sizeof *p);

    p->next = p;
    while (__VERIFIER_nondet_int()) {
        struct node *cell = malloc(sizeof *cell);

        cell->next = p->next;
        p->next = cell;
        p = cell;
    }
    while (p->next != p) {
        struct node *out = p->next;

        p->next = out->next;
        free(out);
        while (__VERIFIER_nondet_int())
            p = p->next;
#ifdef FAULT /* memory-leak */
        if (__VERIFIER_nondet_int())
            return 0;
#endif
    }
    free(p);
    return 0;
}
