/* Functions that are used through their contracts. */
#include "node.h"

//@ ensures list(\result, next);
struct node *make(int length);

//@ requires list(x, next);
//@ ensures list(\result, next);
struct node *shuffle(struct node *x);

//@ requires list(x, next);
//@ ensures list(x, next);
int length(const struct node *x);

void case_the_result_is_what_is_ensured(void)
{
    struct node *list = shuffle(make(3));
    length(list);
    destroy(list);
}

void case_the_result_may_be_empty(void)
{
    struct node *list = make(3);
    list->key = 0; // alarm: null-dereference
    destroy(list);
}

void case_the_requires_is_checked(void)
{
    struct node *ring = cons(NULL);
    ring->next = ring;
    destroy(shuffle(ring)); // alarm: assertion
}

void case_old_pointers_are_not_known(void)
{
    struct node *old = cons(NULL), *list = shuffle(old);
    old->key = 0; // unconfirmed: dangling-dereference
    destroy(list);
}

//@ requires cell != NULL;
void discard(struct node *cell);

void case_a_freed_cell_is_no_cell(void)
{
    struct node *cell = cons(NULL);
    free(cell);
    discard(cell); // alarm: assertion
}

void case_an_unused_result_leaks(void)
{
    make(3); // alarm: memory-leak
}
