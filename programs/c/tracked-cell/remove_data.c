/* Removes the first cell with a value. With -D FAULTY, the cell after still points to it. */
#include "node.h"

//@ requires dll(head, next, prev);
//@ ensures dll(\result, next, prev);
struct node *remove_data(struct node *head, int value)
{
    struct node *p = head;
    struct node *before, *after;
    while (p != NULL && p->data != value)
        p = p->next;
    if (p == NULL)
        return head;
    before = p->prev;
    after = p->next;
#ifndef FAULTY
    if (after != NULL)
        after->prev = before;
#endif
    if (before == NULL)
        head = after;
    else
        before->next = after;
    free(p);
    return head;
}
