/* Strong nullification (Example 5.4.1). x is y or z. Its edge goes in both cases, and the edge of
   the other one stays. */
#include "node.h"

static struct node *pair(void)
{
    struct node *first = malloc(sizeof *first);

    first->next = calloc(1, sizeof *first);
    return first;
}

struct node *x, *y, *z;

int main(void)
{
    y = pair();
    z = pair();
    if (__VERIFIER_nondet_int())
        x = y;
    else
        x = z;
    free(x->next);
    x->next = NULL;
    //@ assert x->next == NULL;
    //@ assert x == y || y->next != NULL;
    //@ assert x == z || z->next != NULL;
    return 0;
}
