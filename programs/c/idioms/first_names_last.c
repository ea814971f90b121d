/* A list whose first cell's back pointer names the last, so that appending takes no walk. */
#include <stdlib.h>

extern int __VERIFIER_nondet_int(void);

struct item {
    struct item *next;
    struct item *prev;
};

static void append(struct item **head, struct item *item)
{
    item->next = NULL;
    if (*head != NULL) {
        item->prev = (*head)->prev;
        (*head)->prev->next = item;
        (*head)->prev = item;
    } else {
        item->prev = item;
        *head = item;
    }
}

static void delete(struct item **head, struct item *item)
{
    if (item->prev == item) {
        *head = NULL;
    } else if (item == *head) {
        item->next->prev = item->prev;
        *head = item->next;
    } else {
        item->prev->next = item->next;
        if (item->next != NULL)
            item->next->prev = item->prev;
        else
            (*head)->prev = item->prev;
    }
    free(item);
}

int main(void)
{
    struct item *head = NULL;
    struct item *item, *ahead;

    while (__VERIFIER_nondet_int())
        append(&head, malloc(sizeof(struct item)));
    for (item = head; item != NULL; item = ahead) {
        ahead = item->next;
        if (__VERIFIER_nondet_int())
            delete(&head, item);
    }
    while (head != NULL)
        delete(&head, head);
    return 0;
}
