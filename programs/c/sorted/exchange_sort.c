/* Sorts a list by repeated passes that relink neighbours. */
#include <stddef.h>

struct node {
    struct node *next;
    int key;
};

//@ requires list(head, next);
//@ ensures sorted(\result, next, key); // alarm: assertion
struct node *exchange_sort(struct node *head)
{
    int again;

    if (head == NULL)
        return NULL;

    do {
        struct node *before = NULL;
        struct node *p = head;

        again = 0;
        while (p->next != NULL) {
            struct node *q = p->next;

            if (p->key <= q->key) {
                before = p;
                p = q;
                again = 0;
                continue;
            }
            p->next = q->next;
            q->next = p;
            if (before != NULL)
                before->next = q;
            else
                head = q;
            before = q;
            again = 1;
        }
    } while (again);
    return head;
}
