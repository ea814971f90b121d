/* The list programs of Figure 6, but for the sorts. With -D FAULTY, `delete` leaks. */
#include "cells.h"

static struct node *turn_round(struct node *rest)
{
    struct node *done = NULL;

    while (rest != NULL) {
        struct node *cell = rest;

        rest = cell->next;
        cell->next = done;
        done = cell;
    }
    return done;
}

//@ requires list(head, next);
//@ ensures list(\result, next);
struct node *reverse(struct node *head)
{
    return turn_round(head);
}

/* On a ring the same loop comes back to the head, and ends there. */
//@ requires circular(head, next);
//@ ensures circular(\result, next) && \result == head;
struct node *reverse_cycle(struct node *head)
{
    return turn_round(head);
}

//@ requires list(a, next) && list(b, next);
//@ ensures list(\result, next);
struct node *merge(struct node *a, struct node *b)
{
    struct node *head = NULL, *tail = NULL;

    while (a != NULL || b != NULL) {
        struct node *least;

        if (b == NULL || (a != NULL && a->key <= b->key)) {
            least = a;
            a = a->next;
        } else {
            least = b;
            b = b->next;
        }
        if (tail == NULL)
            head = least;
        else
            tail->next = least;
        tail = least;
    }
    return head;
}

//@ requires list(head, next);
//@ ensures list(\result, next);
struct node *delete(struct node *head, int key)
{
    struct node *before = NULL, *cell = head;

    while (cell != NULL && cell->key < key) {
        before = cell;
        cell = cell->next;
    }
    if (cell == NULL || cell->key != key)
        return head;
    if (before == NULL)
        head = cell->next;
    else
        before->next = cell->next;
#ifndef FAULTY
    free(cell);
#endif
    return head;
}
