/* Adds a cell at the end. With -D FAULTY, it does not point back. */
#include "node.h"

//@ requires dll(head, next, prev);
//@ ensures dll(\result, next, prev);
struct node *append_last(struct node *head, int value)
{
    struct node *last = NULL;
    struct node *fresh;
    for (struct node *p = head; p != NULL; p = p->next)
        last = p;
    fresh = calloc(1, sizeof *fresh);
    fresh->data = value;
    if (last == NULL)
        return fresh;
    last->next = fresh;
#ifndef FAULTY
    fresh->prev = last;
#endif
    return head;
}
