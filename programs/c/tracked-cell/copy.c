/* Copies a list. With -D FAULTY, the copy points back into the original. */
#include "node.h"

//@ requires dll(original, next, prev);
//@ ensures dll(\result, next, prev) && dll(original, next, prev);
struct node *copy(struct node *original)
{
    struct node *head = NULL;
    struct node *last = NULL;
    for (struct node *p = original; p != NULL; p = p->next) {
        struct node *fresh = malloc(sizeof *fresh);
        fresh->data = p->data;
        fresh->next = NULL;
#ifdef FAULTY
        fresh->prev = p->prev;
#else
        fresh->prev = last;
#endif
        if (last == NULL)
            head = fresh;
        else
            last->next = fresh;
        last = fresh;
    }
    return head;
}
