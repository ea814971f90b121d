/* Adds a cell at the end. With -D FAULTY, it does not point back. */
#include "node.h"

//@ requires dll(head, next, prev);
//@ ensures dll(\result, next, prev);
struct node *append_last(struct node *head, int value)
{
    struct node *last = head;
    struct node *fresh = calloc(1, sizeof *fresh);
    fresh->data = value;
    if (head == NULL)
        return fresh;
    while (last->next != NULL)
        last = last->next;
    last->next = fresh;
#ifndef FAULTY
    fresh->prev = last;
#endif
    return head;
}
