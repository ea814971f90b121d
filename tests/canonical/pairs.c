/* Cells come and go two at a time. */
#include <stdlib.h>

extern int __VERIFIER_nondet_int(void);

struct node { struct node *next; };

static struct node *push(struct node *stack)
{
    struct node *top = malloc(sizeof *top);

    top->next = stack;
    return top;
}

static struct node *pop(struct node *stack)
{
    struct node *rest = stack->next;

    free(stack);
    return rest;
}

int main(void)
{
    struct node *stack = NULL;

    while (__VERIFIER_nondet_int())
        stack = push(push(stack));
#ifdef FAULT /* null-dereference */
    stack = push(stack);
#endif
    while (stack != NULL)
        stack = pop(pop(stack));
    return 0;
}
