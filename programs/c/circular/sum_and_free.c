/* Walks once round a ring to add up its values, then frees it. */
#include <stdlib.h>

struct node {
    struct node *next;
    int data;
};

//@ requires circular(ring, next);
int ring_sum_and_free(struct node *ring)
{
    struct node *p = ring;
    int sum = 0;

    do {
        sum += p->data;
        p = p->next;
    } while (p != ring);

    p = ring->next;
    ring->next = NULL;
    while (p != NULL) {
        struct node *next = p->next;
        free(p);
        p = next;
    }
    free(ring); // alarm: invalid-free
    return sum;
}
