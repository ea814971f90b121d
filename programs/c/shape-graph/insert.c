/* Insertion at any place (section 5.5). The cell after the new one is shared for a moment. */
#include "node.h"

static void splice(struct node *y)
{
    struct node *e = malloc(sizeof *e);
    struct node *t = y->next;

    e->next = t;
    y->next = e; /* t is shared before this line */ //? shared(t)
    e->data = t != NULL ? t->data : 0; /* and no longer here */ //? shared(t)
}

/* Here no variable holds the shared cell, which takes the second summary node of section 6.1. */
//@ requires list(x, next) && x != NULL;
//@ ensures list(x, next);
void insert_second(struct node *x)
{
    struct node *e = malloc(sizeof *e);

    e->next = x->next;
    x->next = e;
}

//@ requires list(x, next) && x != NULL;
//@ ensures list(x, next);
void list_insert(struct node *x)
{
    struct node *y = x;

    while (__VERIFIER_nondet_int()) {
        struct node *z = y->next;

        if (z == NULL)
            break;
        y = z;
    }
    splice(y);
}

//@ requires circular(x, next);
//@ ensures circular(x, next);
void ring_insert(struct node *x)
{
    struct node *y = x;

    while (__VERIFIER_nondet_int())
        y = y->next;
    splice(y);
}
