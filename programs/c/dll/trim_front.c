/* Drops the leading zeros of a doubly-linked list. */
#include <stdlib.h>

struct node {
    struct node *next;
    struct node *prev;
    int data;
};

//@ requires dll(head, next, prev);
//@ ensures dll(\result, next, prev);
struct node *trim_front(struct node *head)
{
    while (head != NULL && head->data == 0) {
        struct node *old = head;

        head = head->next;
        head->prev = NULL; // alarm: null-dereference
        free(old);
    }
    return head;
}
