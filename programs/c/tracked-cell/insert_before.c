/* Inserts a cell before a given one. With -D FAULTY, the cell before is not told. */
#include "node.h"

//@ requires dll(head, next, prev) && reaches(head, pos, next);
//@ ensures dll(\result, next, prev);
struct node *insert_before(struct node *head, struct node *pos, int value)
{
    struct node *fresh = malloc(sizeof *fresh);
    fresh->data = value;
    fresh->next = pos;
    fresh->prev = pos->prev;
    if (pos->prev == NULL)
        head = fresh;
#ifndef FAULTY
    else
        pos->prev->next = fresh;
#endif
    pos->prev = fresh;
    return head;
}
