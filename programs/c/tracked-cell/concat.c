/* Joins two lists. With -D FAULTY, the second points back to the wrong cell. */
#include "node.h"

//@ requires dll(front, next, prev) && dll(back, next, prev);
//@ ensures dll(\result, next, prev);
struct node *concat(struct node *front, struct node *back)
{
    struct node *last = front;
    if (front == NULL)
        return back;
    if (back == NULL)
        return front;
    while (last->next != NULL)
        last = last->next;
    last->next = back;
#ifdef FAULTY
    back->prev = front;
#else
    back->prev = last;
#endif
    return front;
}
