/* Reverses a circular doubly-linked list. */
#include <stdlib.h>

extern int __VERIFIER_nondet_int(void);

struct node { struct node *next; struct node *prev; };

//@ requires circular_dll(head, next, prev);
//@ ensures circular_dll(head, next, prev);
void reverse(struct node *head)
{
    struct node *p = head;

    do {
        struct node *after = p->next;

        p->next = p->prev;
#ifdef FAULT /* assertion */
        if (after != head)
#endif
        p->prev = after;
        p = after;
    } while (p != head);
}
