/* Flattens a tree in place: each right subtree is hung from the last cell of the left one. */
#include <stddef.h>

struct tree { struct tree *left; struct tree *right; };

//@ requires tree(root, left, right);
//@ ensures list(root, right);
void flatten(struct tree *root)
{
    for (struct tree *t = root; t != NULL; t = t->right) {
        struct tree *last = t->left;

        if (last == NULL)
            continue;
#ifndef FAULT /* memory-leak */
        while (last->right != NULL)
            last = last->right;
#endif
        last->right = t->right;
        t->right = t->left;
        t->left = NULL;
    }
}
