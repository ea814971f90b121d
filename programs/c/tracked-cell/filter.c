/* Removes every cell above a limit. With -D FAULTY, the cell after loses its way back. */
#include "node.h"

//@ requires dll(head, next, prev);
//@ ensures dll(\result, next, prev);
struct node *filter(struct node *head, int limit)
{
    struct node *p = head;
    while (p != NULL) {
        /* A removal brings a distant cell near. This restores what is known of it. */
        //@ assert dll(head, next, prev);
        struct node *before = p->prev;
        struct node *after = p->next;
        if (p->data > limit) {
            if (after != NULL)
#ifdef FAULTY
                after->prev = NULL;
#else
                after->prev = before;
#endif
            if (before == NULL)
                head = after;
            else
                before->next = after;
            free(p);
        }
        p = after;
    }
    return head;
}
