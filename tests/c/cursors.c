/* Pointers to locals and to fields, flags, and structs on the stack. */
#include <stdlib.h>

extern int __VERIFIER_nondet_int(void);

struct node {
    int key;
    struct node *next;
};

struct cursor {
    struct node **link;
    int moved;
};

static void insert(struct node **link, int *inserted)
{
    struct node *fresh = calloc(1, sizeof *fresh);

    fresh->next = *link;
    *link = fresh;
    *inserted = 1;
}

int main(void)
{
    struct node *head = NULL;
    struct node spare = { 0, NULL };
    struct node *chosen = &spare;
    int inserted = 0;
    int on_heap = 0;

    if (__VERIFIER_nondet_int()) {
        chosen = malloc(sizeof *chosen);
        on_heap = 1;
    }
    while (__VERIFIER_nondet_int()) {
        struct cursor cursor = { &head, 0 };

        while (*cursor.link != NULL && __VERIFIER_nondet_int()) {
            cursor.link = &(*cursor.link)->next;
            cursor.moved = 1;
        }
        if (cursor.moved)
            head->key = 1;
        insert(cursor.link, &inserted);
    }
    if (inserted)
        head->key = 0;
    chosen->next = head;
    while (chosen->next != NULL) {
        head = chosen->next;
        chosen->next = head->next;
        free(head);
    }
    if (on_heap)
        free(chosen);
    return 0;
}
