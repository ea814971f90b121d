/* The double rotation of a balanced tree: lifts the right child of the left child to the root. */
#include <stddef.h>

struct tree {
    struct tree *left;
    struct tree *right;
    int key;
};

//@ requires tree(root, left, right) && root != NULL;
//@ ensures tree(\result, left, right); // alarm: assertion
struct tree *rotate_left_right(struct tree *root)
{
    struct tree *low = root->left;
    struct tree *pivot, *inner;

    if (low == NULL || low->right == NULL)
        return root;

    pivot = low->right;
    inner = pivot->right;
    low->right = pivot->left;
    pivot->left = low;
    if (inner != NULL)
        root->left = inner;
    pivot->right = root;
    return pivot;
}
