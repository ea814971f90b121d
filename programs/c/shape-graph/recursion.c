/* A recursion that keeps a pointer in each pending call (section 6.4). With -D FAULTY, the last
   cell is linked to itself. */
#include "node.h"

//@ requires list(front, next) && list(back, next);
//@ ensures list(\result, next);
struct node *append(struct node *front, struct node *back)
{
    if (front == NULL)
        return back;
    front->next = append(front->next, back);
#ifdef FAULTY
    if (front->next == NULL)
        front->next = front;
#endif
    return front;
}
