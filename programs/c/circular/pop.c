/* Removes the front cell of a ring held by its last cell, if its value is below a limit. */
#include <stdlib.h>

struct node {
    struct node *next;
    int data;
};

//@ requires circular(last, next);
//@ ensures circular(\result, next); // alarm: assertion
struct node *ring_pop(struct node *last, int limit)
{
    struct node *front = last->next;

    if (front->next != NULL && front->data < limit) {
        last->next = front->next;
        free(front);
    }
    return last;
}
