/* The tree programs of Figure 6, but for the red-black insertion. With -D FAULTY, a new
   leaf may get two parents. */
#include "cells.h"

//@ requires tree(root, left, right);
//@ ensures tree(\result, left, right);
struct tree *tree_insert(struct tree *root, int key)
{
    struct tree *leaf = calloc(1, sizeof *leaf), *at = root;

    leaf->key = key;
    if (root == NULL)
        return leaf;
    while (at != leaf) {
        if (key < at->key) {
            if (at->left == NULL)
                at->left = leaf;
            at = at->left;
        } else {
            if (at->right == NULL)
                at->right = leaf;
            at = at->right;
        }
    }
#ifdef FAULTY
    if (root->left == NULL)
        root->left = leaf;
#endif
    return root;
}

/* A cell with two children is replaced by the leftmost cell on its right. */
//@ requires tree(root, left, right);
//@ ensures tree(\result, left, right);
struct tree *tree_delete(struct tree *root, int key)
{
    struct tree *above = NULL, *at = root, *heir;

    while (at != NULL && at->key != key) {
        above = at;
        at = key < at->key ? at->left : at->right;
    }
    if (at == NULL)
        return root;

    heir = at->right;
    if (heir == NULL) {
        heir = at->left;
    } else {
        struct tree *over_heir = NULL;

        while (heir->left != NULL) {
            over_heir = heir;
            heir = heir->left;
        }
        if (over_heir != NULL) {
            over_heir->left = heir->right;
            heir->right = at->right;
        }
        heir->left = at->left;
    }
    if (above == NULL)
        root = heir;
    else if (above->left == at)
        above->left = heir;
    else
        above->right = heir;
    free(at);
    return root;
}

/* Visits each cell three times without a stack, turning its links at each visit. */
//@ requires tree(root, left, right);
//@ ensures tree(root, left, right);
void lindstrom_scan(struct tree *root)
{
    struct tree *stop, *from, *at = root;

    if (root == NULL)
        return;
    from = stop = calloc(1, sizeof *stop);
    while (at != stop) {
        struct tree *to = at->left;

        at->left = at->right;
        at->right = from;
        from = NULL;
        if (to != NULL) {
            from = at;
            at = to;
        }
    }
    free(stop);
}
