/* Grows a tree with parent pointers, and frees it by climbing them. */
#include <stdlib.h>

extern int __VERIFIER_nondet_int(void);

struct tree { struct tree *left; struct tree *right; struct tree *parent; };

int main(void)
{
    struct tree *root = calloc(1, sizeof *root);
    struct tree *p;

    while (__VERIFIER_nondet_int()) {
        struct tree *leaf = calloc(1, sizeof *leaf);

        for (p = root; leaf->parent == NULL;) {
            if (__VERIFIER_nondet_int()) {
                if (p->left == NULL) {
                    p->left = leaf;
                    leaf->parent = p;
                }
                p = p->left;
            } else {
                if (p->right == NULL) {
                    p->right = leaf;
                    leaf->parent = p;
                }
                p = p->right;
            }
        }
    }

    for (p = root; p != NULL;) {
        struct tree *up = p->parent;

        if (p->left != NULL) {
            p = p->left;
        } else if (p->right != NULL) {
            p = p->right;
        } else {
            if (up != NULL && up->left == p)
                up->left = NULL;
#ifndef FAULT /* dangling-dereference */
            else if (up != NULL)
                up->right = NULL;
#endif
            free(p);
            p = up;
        }
    }
    return 0;
}
