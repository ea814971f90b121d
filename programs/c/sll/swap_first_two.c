/* Exchanges the first two cells of a list by relinking them. */
#include <stddef.h>

struct node {
    struct node *next;
    int data;
};

//@ requires list(head, next);
//@ ensures list(\result, next); // alarm: assertion
struct node *swap_first_two(struct node *head)
{
    struct node *second, *rest;

    if (head == NULL || head->next == NULL)
        return head;

    second = head->next;
    rest = second->next;
    second->next = head;
    if (rest != NULL)
        head->next = rest;
    return second;
}
