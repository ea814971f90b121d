/* Removes from a search tree every key below a bound, recursively. */
#include <stdlib.h>

struct tree {
    struct tree *left;
    struct tree *right;
    int key;
};

static void tree_free(struct tree *t)
{
    if (t == NULL)
        return;
    tree_free(t->left); // alarm: dangling-dereference
    tree_free(t->right);
    free(t);
}

//@ requires tree(t, left, right);
//@ ensures tree(\result, left, right);
struct tree *prune(struct tree *t, int bound)
{
    struct tree *kept;

    if (t == NULL)
        return NULL;
    if (t->key >= bound) {
        t->left = prune(t->left, bound);
        return t;
    }

    kept = t->right;
    t->right = NULL;
    tree_free(t->left);
    tree_free(t);
    return prune(kept, bound);
}
