/* The sorts of Figure 6. The domain has no keys, so they promise only a list. */
#include "cells.h"

/* Relinks neighbours that are out of order. */
//@ requires list(head, next);
//@ ensures list(\result, next);
struct node *bubble_sort(struct node *head)
{
    int again = head != NULL;

    while (again) {
        struct node *before = NULL, *a = head, *b = head->next;

        again = 0;
        for (; b != NULL; b = a->next) {
            if (a->key <= b->key) {
                before = a;
                a = b;
                continue;
            }
            a->next = b->next;
            b->next = a;
            if (before == NULL)
                head = b;
            else
                before->next = b;
            before = b;
            again = 1;
        }
    }
    return head;
}

/* Starts again from the head after each exchange. */
//@ requires list(head, next);
//@ ensures list(\result, next);
struct node *restarting_bubble_sort(struct node *head)
{
    struct node *before = NULL, *a = head;

    while (a != NULL && a->next != NULL) {
        struct node *b = a->next;

        if (a->key <= b->key) {
            before = a;
            a = b;
            continue;
        }
        a->next = b->next;
        b->next = a;
        if (before == NULL)
            head = b;
        else
            before->next = b;
        before = NULL;
        a = head;
    }
    return head;
}

/* In place: the cells up to `last` are in order, and the next one is moved in among them. */
//@ requires list(head, next);
//@ ensures list(\result, next);
struct node *insertion_sort(struct node *head)
{
    struct node *last = head;

    while (last != NULL && last->next != NULL) {
        struct node *cell = last->next, *before = NULL, *after = head;

        while (after != cell && after->key <= cell->key) {
            before = after;
            after = after->next;
        }
        if (after == cell) {
            last = cell;
            continue;
        }
        last->next = cell->next;
        cell->next = after;
        if (before == NULL)
            head = cell;
        else
            before->next = cell;
    }
    return head;
}
