/* A kernel-style ring with poisoned links: tasks are queued, some are moved to a second
   ring while the first is walked, and both are emptied. */
#include <stddef.h>
#include <stdlib.h>

extern int __VERIFIER_nondet_int(void);

struct list_head {
    struct list_head *next, *prev;
};

#define LIST_HEAD(name) struct list_head name = { &(name), &(name) }

#define container_of(ptr, type, member) ({ \
    const typeof(((type *)0)->member) *inner = (ptr); \
    (type *)((char *)inner - offsetof(type, member)); })

#define list_for_each_entry_safe(pos, ahead, head, member) \
    for (pos = container_of((head)->next, typeof(*pos), member), \
         ahead = container_of(pos->member.next, typeof(*pos), member); \
         &pos->member != (head); \
         pos = ahead, ahead = container_of(ahead->member.next, typeof(*pos), member))

static inline void list_add_tail(struct list_head *entry, struct list_head *head)
{
    entry->prev = head->prev;
    entry->next = head;
    head->prev->next = entry;
    head->prev = entry;
}

static inline void list_del(struct list_head *entry)
{
    entry->next->prev = entry->prev;
    entry->prev->next = entry->next;
    entry->next = (void *)0x100100;
    entry->prev = (void *)0x200200;
}

struct task {
    int urgent;
    struct list_head link;
};

static void destroy(struct list_head *ring)
{
    struct task *task, *ahead;

    list_for_each_entry_safe(task, ahead, ring, link) {
        list_del(&task->link);
        free(task);
    }
}

int main(void)
{
    LIST_HEAD(waiting);
    LIST_HEAD(running);
    struct task *task, *ahead;

    while (__VERIFIER_nondet_int()) {
        task = malloc(sizeof *task);
        task->urgent = __VERIFIER_nondet_int();
        list_add_tail(&task->link, &waiting);
    }
    list_for_each_entry_safe(task, ahead, &waiting, link) {
        if (task->urgent) {
            list_del(&task->link);
            list_add_tail(&task->link, &running);
        }
    }
    destroy(&running);
    destroy(&waiting);
    return 0;
}
