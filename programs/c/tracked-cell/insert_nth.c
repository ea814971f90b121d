/* Inserts a cell at a position. With -D FAULTY, the cell after is not told. */
#include "node.h"

//@ requires dll(head, next, prev);
//@ ensures dll(\result, next, prev);
struct node *insert_nth(struct node *head, int position, int value)
{
    struct node *fresh = calloc(1, sizeof *fresh);
    fresh->data = value;
    if (head == NULL || position <= 0) {
        fresh->next = head;
        head = fresh;
    } else {
        struct node *p = head;
        while (--position > 0 && p->next != NULL)
            p = p->next;
        fresh->prev = p;
        fresh->next = p->next;
        p->next = fresh;
    }
#ifndef FAULTY
    if (fresh->next != NULL)
        fresh->next->prev = fresh;
#endif
    return head;
}
