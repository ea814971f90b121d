/* Red-black insertion, on a tree with parent pointers. No contract describes such a tree, so main
   grows one by inserting. The grandparent is tested for NULL, since nothing here knows that the root
   is black. */
#include <stdlib.h>

struct tree {
    struct tree *left;
    struct tree *right;
    struct tree *parent;
    int key;
    int red;
};

int __VERIFIER_nondet_int(void);

struct tree *root;

/* Rotates `child` into the place of its parent. */
static void lift(struct tree *child)
{
    struct tree *old = child->parent, *above = old->parent, *inner;

    if (child == old->left) {
        inner = old->left = child->right;
        child->right = old;
    } else {
        inner = old->right = child->left;
        child->left = old;
    }
    if (inner != NULL)
        inner->parent = old;
    old->parent = child;
    child->parent = above;
    if (above == NULL)
        root = child;
    else if (above->left == old)
        above->left = child;
    else
        above->right = child;
}

static void rebalance(struct tree *at)
{
    while (at->parent != NULL && at->parent->red && at->parent->parent != NULL) {
        struct tree *parent = at->parent, *grand = parent->parent;
        struct tree *uncle = parent == grand->left ? grand->right : grand->left;

        grand->red = 1;
        if (uncle != NULL && uncle->red) {
            parent->red = uncle->red = 0;
            at = grand;
            continue;
        }
        if ((at == parent->left) != (parent == grand->left)) {
            lift(at);
            parent = at;
        }
        parent->red = 0;
        lift(parent);
        break;
    }
    root->red = 0;
}

static void insert(int key)
{
    struct tree *above = NULL, *at = root, *leaf;
    int goes_left = 0;

    while (at != NULL) {
        above = at;
        if (key < at->key) {
            goes_left = 1;
            at = at->left;
        } else {
            goes_left = 0;
            at = at->right;
        }
    }
    leaf = calloc(1, sizeof *leaf);
    leaf->key = key;
    leaf->red = 1;
    leaf->parent = above;
    if (above == NULL)
        root = leaf;
    else if (goes_left)
        above->left = leaf;
    else
        above->right = leaf;
    rebalance(leaf);
}

int main(void)
{
    while (__VERIFIER_nondet_int()) {
        insert(__VERIFIER_nondet_int());
        //@ assert tree(root, left, right);
    }
    return 0;
}
