/* Removes the first cell with a value. With -D FAULTY, the cell after still points to it. */
#include "node.h"

//@ requires dll(head, next, prev);
//@ ensures dll(\result, next, prev);
struct node *remove_data(struct node *head, int value)
{
    struct node *p = head;
    while (p != NULL && p->data != value)
        p = p->next;
    if (p == NULL)
        return head;
    if (p == head)
        head = p->next;
    else
        p->prev->next = p->next;
#ifndef FAULTY
    if (p->next != NULL)
        p->next->prev = p->prev;
#endif
    free(p);
    return head;
}
