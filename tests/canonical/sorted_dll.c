/* Reverses the direction of a sorted doubly-linked list twice, which leaves it sorted. */
#include <stddef.h>

struct node { struct node *next; struct node *prev; int key; };

static struct node *reverse(struct node *head)
{
    for (struct node *p = head; p != NULL; p = p->prev) {
        struct node *after = p->next;

        p->next = p->prev;
        p->prev = after;
        head = p;
    }
    return head;
}

//@ requires dll(head, next, prev) && sorted(head, next, key);
//@ ensures dll(\result, next, prev) && sorted(\result, next, key);
struct node *there_and_back(struct node *head)
{
#ifndef FAULT /* assertion */
    head = reverse(head);
#endif
    return reverse(head);
}
