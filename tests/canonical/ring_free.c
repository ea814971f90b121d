/* Frees a ring from its first cell on, comparing with that freed cell to stop. */
#include <stdlib.h>

extern int __VERIFIER_nondet_int(void);

struct node { struct node *next; };

//@ requires circular(ring, next);
void ring_free(struct node *ring)
{
    struct node *p = ring;

    do {
        struct node *next = p->next;

        free(p);
        p = next;
#ifdef FAULT /* dangling-dereference */
    } while (p != NULL);
#else
    } while (p != ring);
#endif
}
