/* Insertion sort, with the insertion as a function of its own. */
#include <stddef.h>

struct node {
    struct node *next;
    int key;
};

static struct node *place(struct node *head, struct node *cell)
{
    struct node *p = head;

    if (head == NULL || cell->key <= head->key) {
        cell->next = head;
        return cell;
    }
    while (p->next != NULL && cell->key < p->next->key)
        p = p->next;
    cell->next = p->next;
    p->next = cell;
    return head;
}

//@ requires list(input, next);
//@ ensures list(\result, next);
//@ ensures sorted(\result, next, key); // alarm: assertion
struct node *sort_by_insertion(struct node *input)
{
    struct node *output = NULL;

    while (input != NULL) {
        struct node *rest = input->next;

        output = place(output, input);
        input = rest;
    }
    return output;
}
