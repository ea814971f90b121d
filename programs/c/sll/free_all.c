/* Frees every cell of a list, and counts the places where the value changes. */
#include <stdlib.h>

struct node {
    struct node *next;
    int data;
};

//@ requires list(head, next);
int free_all(struct node *head)
{
    struct node *prev = NULL;
    int changes = 0;

    while (head != NULL) {
        struct node *rest = head->next;

        if (prev != NULL && prev->data != head->data) // alarm: dangling-dereference
            changes++;
        prev = head;
        free(head);
        head = rest;
    }
    return changes;
}
