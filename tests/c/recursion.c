/* Recursive calls with results, a flag in a global, and a pointer to a caller's local. */
#include <stdlib.h>

extern int __VERIFIER_nondet_int(void);

struct node {
    struct node *next;
};

static int is_empty = 1;

static void grow(struct node **end)
{
    struct node *cell;

    if (__VERIFIER_nondet_int() == 0)
        return;
    cell = malloc(sizeof *cell);
    cell->next = NULL;
    *end = cell;
    is_empty = 0;
    grow(&cell->next);
}

static struct node *thin(struct node *list)
{
    struct node *rest;

    if (list == NULL)
        return NULL;
    rest = thin(list->next);
    list->next = rest;
    if (__VERIFIER_nondet_int())
        return list;
    free(list);
    return rest;
}

int main(void)
{
    struct node *list = NULL;
    struct node *rest;

    grow(&list);
    if (!is_empty)
        list->next = thin(list->next);
    while (list != NULL) {
        rest = list->next;
        free(list);
        list = rest;
    }
    return 0;
}
