/* Finds the last cell of a list, moving two cells at a time. */
#include <stddef.h>

struct node {
    struct node *next;
    int data;
};

//@ requires list(head, next) && head != NULL;
//@ ensures reaches(head, \result, next) && \result->next == NULL;
struct node *last(struct node *head)
{
    struct node *p = head;

    if (p->next == NULL)
        return p;

    p = p->next;
    while (p->next != NULL) // alarm: null-dereference
        p = p->next->next;
    return p;
}
