/* Removes cells from a sorted list, which stays sorted. */
#include <stdlib.h>

extern int __VERIFIER_nondet_int(void);

struct node { struct node *next; int key; };

//@ requires sorted(head, next, key);
//@ ensures sorted(head, next, key);
void thin_out(struct node *head)
{
    struct node *p = head;

    while (p != NULL && p->next != NULL) {
        struct node *q = p->next;

        if (__VERIFIER_nondet_int()) {
            p->next = q->next;
            free(q);
#ifdef FAULT /* assertion */
            p->key = __VERIFIER_nondet_int();
#endif
        } else {
            p = q;
        }
    }
}
