/* Inserts a cell at a position. With -D FAULTY, the cell after is not told. */
#include "node.h"

//@ requires dll(head, next, prev);
//@ ensures dll(\result, next, prev);
struct node *insert_nth(struct node *head, int position, int value)
{
    struct node *before = NULL;
    struct node *after = head;
    struct node *fresh;
    if (head != NULL && position > 0) {
        for (before = head; --position > 0 && before->next != NULL;)
            before = before->next;
        after = before->next;
    }
    fresh = malloc(sizeof *fresh);
    fresh->data = value;
    fresh->next = after;
    fresh->prev = before;
#ifndef FAULTY
    if (after != NULL)
        after->prev = fresh;
#endif
    if (before == NULL)
        return fresh;
    before->next = fresh;
    return head;
}
