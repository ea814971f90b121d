/* Deletes the smallest key of a binary search tree. */
#include <stdlib.h>

struct tree {
    struct tree *left;
    struct tree *right;
    int key;
};

//@ requires tree(root, left, right) && root != NULL;
//@ ensures tree(\result, left, right);
struct tree *delete_min(struct tree *root)
{
    struct tree *parent = NULL;
    struct tree *least = root;

    while (least->left != NULL) {
        parent = least;
        least = least->left;
    }

    if (parent == NULL)
        root = least->right;
    else
        parent->left = least->left;
    free(least); // alarm: memory-leak
    return root;
}
