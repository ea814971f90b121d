/* Removes every cell above a limit. With -D FAULTY, the cell after loses its way back. */
#include "node.h"

//@ requires dll(head, next, prev);
//@ ensures dll(\result, next, prev);
struct node *filter(struct node *head, int limit)
{
    for (struct node *p = head, *after; p != NULL; p = after) {
        after = p->next;
        if (p->data <= limit)
            continue;
        if (p->prev == NULL)
            head = p->next;
        else
            p->prev->next = p->next;
        if (p->next != NULL)
#ifdef FAULTY
            p->next->prev = NULL;
#else
            p->next->prev = p->prev;
#endif
        free(p);
    }
    return head;
}
