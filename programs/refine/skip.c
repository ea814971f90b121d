// Each cell has a shortcut to the cell after the next. The default domain does not keep that fact.

#include <assert.h>
#include <stdlib.h>

int __VERIFIER_nondet_int(void);

struct node {
    struct node *next, *skip;
};

int main(void) {
    struct node *x = malloc(sizeof *x), *c;
    x->next = x->skip = NULL;
    while (__VERIFIER_nondet_int()) {
        c = malloc(sizeof *c);
        c->next = x;
        c->skip = x->next;
        x = c;
    }
    while (x != NULL) {
        c = x;
        if (c->skip != NULL)
            assert(c->skip == c->next->next);
        x = c->next;
        free(c);
    }
}
