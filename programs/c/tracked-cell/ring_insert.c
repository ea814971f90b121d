/* Inserts a cell before a given one of a ring, after Figure 1 of the paper. With -D FAULTY, the
   cell before is not told. */
#include "node.h"

//@ requires circular_dll(pos, next, prev);
//@ ensures circular_dll(pos, next, prev);
void ring_insert(struct node *pos, int value)
{
    struct node *before = pos->prev;
    struct node *fresh = malloc(sizeof *fresh);
    fresh->data = value;
    fresh->next = pos;
    fresh->prev = before;
#ifndef FAULTY
    before->next = fresh;
#endif
    pos->prev = fresh;
}
