/* Holds a doubly-linked list by its last cell only, and frees it backwards. */
#include <stdlib.h>

extern int __VERIFIER_nondet_int(void);

struct node { struct node *next; struct node *prev; };

int main(void)
{
    struct node *last = NULL;

    while (__VERIFIER_nondet_int()) {
        struct node *cell = malloc(sizeof *cell);

        cell->next = NULL;
        cell->prev = last;
        if (last != NULL)
            last->next = cell;
        last = cell;
    }
    while (last != NULL && last->prev != NULL && __VERIFIER_nondet_int())
        last = last->prev;
#ifndef FAULT /* memory-leak */
    while (last != NULL && last->next != NULL)
        last = last->next;
#endif
    while (last != NULL) {
        struct node *before = last->prev;

        free(last);
        last = before;
    }
    return 0;
}
