/* Inserts a cell before a given one. With -D FAULTY, the cell before is not told. */
#include "node.h"

//@ requires dll(head, next, prev) && reaches(head, pos, next);
//@ ensures dll(\result, next, prev);
struct node *insert_before(struct node *head, struct node *pos, int value)
{
    struct node *before = pos->prev;
    struct node *fresh = malloc(sizeof *fresh);
    fresh->data = value;
    fresh->next = pos;
    fresh->prev = before;
    pos->prev = fresh;
    if (before == NULL)
        return fresh;
#ifndef FAULTY
    before->next = fresh;
#endif
    return head;
}
