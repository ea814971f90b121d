#include <stdlib.h>

struct node {
    struct node *next;
    int key;
};

struct tree {
    struct tree *left;
    struct tree *right;
    int key;
};

int __VERIFIER_nondet_int(void);
