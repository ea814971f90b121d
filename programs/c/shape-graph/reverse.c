/* List reversal, with the invariants of section 2.4: x and y are lists, and share no cell. */
#include "node.h"

//@ requires list(x, next);
//@ ensures list(\result, next);
struct node *reverse(struct node *x)
{
    struct node *y = NULL;

    while (x != NULL) {
        struct node *t = y;

        y = x;
        x = x->next; //? alias(x, y)
        y->next = t;
        //@ assert list(x, next) && list(y, next) && disjoint(x, y);
    } //? alias(x->next, y->next); sharing(x, y); sharing(t, y)
    return y;
}
