// A tree with parent pointers is copied shallowly and then mirrored, after section 6 of
// Zanardini's "Field-sensitive sharing".
#include <stdlib.h>

struct tree {
    struct tree *parent, *left, *right;
};

static struct tree *make(struct tree *left, struct tree *right)
{
    struct tree *root = calloc(1, sizeof *root);
    root->left = left;
    root->right = right;
    if (left != NULL)
        left->parent = root;
    if (right != NULL)
        right->parent = root;
    return root;
}

static struct tree *clone(struct tree *root)
{
    return make(root->left, root->right);
}

static void mirror(struct tree *root)
{
    if (root->left != NULL)
        mirror(root->left);
    if (root->right != NULL)
        mirror(root->right);
    struct tree *left = root->left;
    root->left = root->right;
    root->right = left;
}

int main(void)
{
    struct tree *x = make(NULL, NULL);
    struct tree *y = make(NULL, NULL);
    struct tree *w = make(x, y);
    struct tree *z = clone(w);
    mirror(z);
    exit(0); //? sharing(w, w); sharing(z, z); alias(w, z)
}
