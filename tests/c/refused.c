/* What is not modelled, and contracts that are at fault. Each function is verified alone. */
#include "node.h"
#include <setjmp.h>
#include <unistd.h>

extern void elsewhere(struct node *);
extern struct node *from_elsewhere(void);

void case_undefined(void) { struct node n; elsewhere(&n); } // refused: `elsewhere`, which has no body
void case_undefined_result(void) { free(from_elsewhere()); } // refused: returns a pointer
void case_setjmp(void) { jmp_buf place; setjmp(place); } // refused: `setjmp`
void case_assembly(void) { __asm__("nop"); } // refused: inline assembly
void case_plain_assembly(void) { asm("nop"); } // refused: assembly
void case_literal_to_the_library(void) { write(1, "ab", 100); } // refused: the library's `write`
void case_wrong_conversion(void) { printf("%f %s", 1, "a"); } // refused: of another kind
void case_no_contract(struct node *x) { } // refused: requires list(x, next);

//@ requires lsit(x, next); // refused: did you mean `list`
void case_unknown_fact(struct node *x) { }

//@ requires list(x, nxt); // refused: did you mean `next`
void case_unknown_field(struct node *x) { }

//@ requires list(haed, next); // refused: did you mean `head`
void case_unknown_variable(struct node *head) { }

//@ requires list(x, key); // refused: must be a pointer to `struct node`
void case_wrong_field(struct node *x) { }

//@ requires list(x); // refused: the form is `list(pointer, pointer field)`
void case_wrong_arity(struct node *x) { }

//@ requires list(x, next) && circular(x, next); // refused: no heap satisfies
void case_two_shapes(struct node *x) { }

//@ requires x == NULL && x != NULL; // refused: no heap satisfies
void case_contradiction(struct node *x) { }

//@ requires reaches(x, y, next); // refused: does not say what this points to
void case_no_shape(struct node *x, struct node *y) { }
