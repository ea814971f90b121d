/* Removes the last cell of a doubly-linked list. */
#include <stdlib.h>

struct node {
    struct node *next;
    struct node *prev;
    int data;
};

//@ requires dll(head, next, prev);
//@ ensures dll(\result, next, prev);
struct node *pop_back(struct node *head)
{
    struct node *p = head;

    if (head == NULL)
        return NULL;
    if (head->next == NULL) {
        free(head);
        return NULL;
    }

    while (p->next->next != NULL)
        p = p->next;
    p->next->prev = NULL;
    p->next = NULL; // alarm: memory-leak
    free(p->next);
    return head;
}
