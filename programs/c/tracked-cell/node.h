#include <stdlib.h>

struct node {
    struct node *next;
    struct node *prev;
    int data;
};
