/* Inserts a cell into a sorted list, recursively. */
#include <stddef.h>

struct node {
    struct node *next;
    int key;
};

//@ requires sorted(list, next, key) && cell != NULL;
//@ ensures sorted(\result, next, key);
struct node *insert(struct node *list, struct node *cell)
{
    if (list == NULL || cell->key <= list->key) {
        cell->next = list;
        return cell;
    }
    list->next = insert(list->next, cell);
    return list;
}
