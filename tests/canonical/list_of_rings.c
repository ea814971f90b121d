/* A list of groups, each of which heads a ring of members: visits all, then frees all. */
#include <stdlib.h>

extern int __VERIFIER_nondet_int(void);

struct link { struct link *next; struct link *prev; };
struct group { struct link members; struct group *next; };
struct member { struct link link; int visits; };

int main(void)
{
    struct group *groups = NULL, *group;
    struct link *p;

    while (__VERIFIER_nondet_int()) {
        group = malloc(sizeof *group);
        group->members.next = group->members.prev = &group->members;
        group->next = groups;
        groups = group;
        while (__VERIFIER_nondet_int()) {
            struct member *member = malloc(sizeof *member);

            member->link.next = &group->members;
            member->link.prev = group->members.prev;
            group->members.prev->next = &member->link;
            group->members.prev = &member->link;
        }
    }

    for (group = groups; group != NULL; group = group->next)
        for (p = group->members.next; p != &group->members; p = p->next)
            ((struct member *)p)->visits = 1;

    while (groups != NULL) {
        group = groups;
#ifdef FAULT /* memory-leak */
        if (group->members.next != &group->members) {
#else
        while (group->members.next != &group->members) {
#endif
            p = group->members.next;
            p->prev->next = p->next;
            p->next->prev = p->prev;
            free((struct member *)p);
        }
        groups = group->next;
        free(group);
    }
    return 0;
}
