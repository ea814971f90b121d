/* Inserts a value into a sorted list, with a pointer-to-pointer cursor. */
#include <stdlib.h>

struct node {
    struct node *next;
    int key;
};

//@ requires sorted(head, next, key);
//@ ensures sorted(\result, next, key) && \result != NULL;
struct node *insert_value(struct node *head, int value)
{
    struct node **link = &head;
    struct node *fresh = malloc(sizeof *fresh);

    while (*link != NULL && (*link)->key < value)
        link = &(*link)->next;
    fresh->key = value;
    fresh->next = *link;
    *link = fresh;
    return head;
}
