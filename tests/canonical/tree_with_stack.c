/* Frees a tree, with a list as the stack of subtrees to come. */
#include <stdlib.h>

extern int __VERIFIER_nondet_int(void);

struct tree { struct tree *left; struct tree *right; };
struct frame { struct frame *next; struct tree *tree; };

static struct frame *push(struct frame *stack, struct tree *tree)
{
    struct frame *top;

    if (tree == NULL)
        return stack;
    top = malloc(sizeof *top);
    top->next = stack;
    top->tree = tree;
    return top;
}

//@ requires tree(root, left, right);
void tree_free(struct tree *root)
{
    struct frame *stack = push(NULL, root);

    while (stack != NULL) {
        struct frame *top = stack;
        struct tree *tree = top->tree;

        stack = push(top->next, tree->left);
#ifdef FAULT /* memory-leak */
        if (tree->left == NULL)
#endif
        stack = push(stack, tree->right);
        free(top);
        free(tree);
    }
}
