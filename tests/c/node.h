/* What the cases share. */
#include <assert.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

extern int __VERIFIER_nondet_int(void);
#define any() __VERIFIER_nondet_int()

struct node {
    struct node *next;
    int key;
};

static struct node *cons(struct node *rest)
{
    struct node *cell = malloc(sizeof *cell);
    cell->next = rest;
    return cell;
}

static void destroy(struct node *list)
{
    while (list) {
        struct node *rest = list->next;
        free(list);
        list = rest;
    }
}
