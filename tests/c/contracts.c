/* How contracts become inputs, and how they are checked. */
#include "node.h"

struct queue {
    struct node *head, *tail;
};

static struct node *stack;

//@ requires list(stack, next);
//@ ensures list(stack, next) && stack != NULL;
void case_a_global(void)
{
    stack = cons(stack);
}

//@ requires list(*list, next);
//@ ensures list(*list, next) && *list != NULL;
void case_a_pointer_to_a_list(struct node **list)
{
    *list = cons(*list);
}

//@ requires ring == NULL
//@       || circular(ring, next);
int case_alternatives(struct node *ring)
{
    if (ring)
        return ring->next->next->key;
    return ring->key; // alarm: null-dereference
}

//@ requires list(a, next) && list(b, next) && a == b;
//@ ensures disjoint(a, b); // alarm: assertion
void case_equal_parameters(struct node *a, struct node *b)
{
}

//@ requires list(x, next) && x != NULL;
//@ ensures x->next == NULL || x->next != NULL; // alarm: assertion
void case_a_chain_through_a_freed_cell_is_false(struct node *x)
{
    destroy(x);
}

//@ requires list(x, next);
//@ ensures x->next == NULL || x == NULL || x->next != NULL;
void case_a_chain_through_null_is_no_fault(struct node *x)
{
}

//@ requires q != NULL;
//@ ensures q->head == NULL && q->tail == NULL;
void case_unnamed_fields_are_null(struct queue *q)
{
}

//@ requires list(x, next) && x != NULL;
static void needs_a_cell(struct node *x)
{
    x->key = 0;
}

//@ requires list(x, next);
void case_the_requires_of_a_callee(struct node *x)
{
    needs_a_cell(x); // alarm: assertion
}

//@ requires sorted(x, next, key) && x != NULL;
//@ ensures sorted(x, next, key); // alarm: assertion
void case_a_new_key(struct node *x, int key)
{
    x->key = key;
}

//@ requires sorted(x, next, key) && x != NULL;
//@ ensures sorted(x, next, key);
void case_a_smaller_key(struct node *x, int key)
{
    if (key <= x->key)
        x->key = key;
}

void case_an_assertion_in_a_branch(void)
{
    struct node *p = cons(NULL);
    if (any())
        p->next = p;
    //@ assert list(p, next) || circular(p, next);
    //@ assert list(p, next); // alarm: assertion
    free(p);
}

/* No run is long enough to get past the loop, so only the analysis can find these. */
static void wait(void)
{
    for (int i = 0; i < 10000000; i++)
        ;
}

//@ requires list(q->head, next);
void case_an_input_hangs_from_a_field_that_is_never_read(struct queue *q)
{
    wait();
    q->head = NULL; // unconfirmed: memory-leak
}

void case_a_result_is_lost_just_before_exit(void)
{
    wait();
    cons(NULL); // alarm: memory-leak
    exit(0);
}

struct two_way {
    struct two_way *next, *prev;
    int key;
};

//@ requires dll(x, next, prev) && sorted(x, next, key) && x != NULL;
void case_a_fact_that_filters_leaves_every_order(struct two_way *x)
{
    if (x->next && x->key < x->next->key)
        x->prev->key = 0; // alarm: null-dereference
}
