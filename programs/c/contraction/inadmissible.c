/* Safe functions whose heaps lie outside the admissible class, and one that only passes through. */
#include "cells.h"

/* Both links of each cell lead to the next. */
//@ ensures \result != NULL;
struct tree *ladder(void)
{
    struct tree *top = calloc(1, sizeof *top);

    while (__VERIFIER_nondet_int()) {
        struct tree *rung = malloc(sizeof *rung);

        rung->left = rung->right = top;
        top = rung;
    }
    return top;
}

/* Each cell of a list is also a ring of one. */
//@ ensures \result != NULL;
struct tree *loops(void)
{
    struct tree *top = calloc(1, sizeof *top);

    while (__VERIFIER_nondet_int()) {
        struct tree *cell = malloc(sizeof *cell);

        cell->left = cell;
        cell->right = top;
        top = cell;
    }
    return top;
}

/* Each exchange shares a cell, but not at the head of the loop (section 6.1). */
//@ requires tree(root, left, right);
//@ ensures tree(root, left, right);
void flip_left_spine(struct tree *root)
{
    for (struct tree *at = root; at != NULL; at = at->right) {
        struct tree *left = at->left;

        at->left = at->right;
        at->right = left;
    }
}
