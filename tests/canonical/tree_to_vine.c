/* Rotates a tree into a list along its right fields. */
#include <stdlib.h>

extern int __VERIFIER_nondet_int(void);

struct tree { struct tree *left; struct tree *right; };

//@ requires tree(top, left, right) && top != NULL && top->left == NULL;
//@ ensures tree(top, left, right);
void to_vine(struct tree *top)
{
    struct tree *tail = top;
    struct tree *rest = top->right;

    while (rest != NULL) {
        if (rest->left == NULL) {
            tail = rest;
            rest = rest->right;
        } else {
            struct tree *low = rest->left;

            rest->left = low->right;
#ifndef FAULT /* memory-leak */
            low->right = rest;
#endif
            rest = low;
            tail->right = low;
        }
    }
}
