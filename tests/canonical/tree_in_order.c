/* Counts the cells of a tree from left to right, with a list as the stack of ancestors. */
#include <stdlib.h>

struct tree { struct tree *left; struct tree *right; };
struct frame { struct frame *next; struct tree *tree; };

//@ requires tree(root, left, right);
//@ ensures tree(root, left, right);
int count(struct tree *root)
{
    struct frame *stack = NULL, *top;
    struct tree *t = root;
    int cells = 0;

    while (t != NULL || stack != NULL) {
        for (; t != NULL; t = t->left) {
            top = malloc(sizeof *top);
            top->tree = t;
            top->next = stack;
            stack = top;
        }
        top = stack;
        stack = top->next;
        t = top->tree->right;
#ifndef FAULT /* memory-leak */
        free(top);
#endif
        cells++;
    }
    return cells;
}
