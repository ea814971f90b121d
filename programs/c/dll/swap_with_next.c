/* Exchanges a cell of a doubly-linked list with the cell after it. */
#include <stddef.h>

struct node {
    struct node *next;
    struct node *prev;
    int data;
};

//@ requires dll(head, next, prev) && reaches(head, a, next);
//@ ensures reaches(\result, a, next);
//@ ensures dll(\result, next, prev); // alarm: assertion
struct node *swap_with_next(struct node *head, struct node *a)
{
    struct node *b = a->next;

    if (b == NULL)
        return head;

    a->next = b->next;
    b->prev = a->prev;
    if (b->prev != NULL)
        b->prev->next = b;
    else
        head = b;
    b->next = a;
    a->prev = b;
    return head;
}
