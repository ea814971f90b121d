/* Builds a list with a note on its first cell, duplicates it, and destroys both lists. */
#include <stdlib.h>

extern int __VERIFIER_nondet_int(void);

struct note {
    int text;
};

struct node {
    struct node *next;
    struct note *note;
};

static struct node *cons(struct note *note, struct node *rest)
{
    struct node *cell = malloc(sizeof *cell);

    cell->note = note;
    cell->next = rest;
    return cell;
}

static struct node *duplicate(struct node *head)
{
    if (head == NULL)
        return NULL;
    return cons(head->note, duplicate(head->next));
}

static void destroy(struct node *head)
{
    if (head == NULL)
        return;
    destroy(head->next);
    free(head->note); // alarm: invalid-free
    free(head);
}

int main(void)
{
    struct node *original = NULL;
    struct node *twin;

    while (__VERIFIER_nondet_int())
        original = cons(NULL, original);
    if (original != NULL)
        original->note = calloc(1, sizeof(struct note));

    twin = duplicate(original);
    //@ assert list(original, next) && list(twin, next);
    destroy(original);
    destroy(twin);
    return 0;
}
